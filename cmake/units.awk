# Sorts C++ files into units that can be compiled as one, and prints the number of each file's unit.
#
# What a file declares in its anonymous namespace would clash with, or hide, the same name in another file of its unit.
# So two files stay apart if one owns a name that the other may use. The test is by text, and errs towards parting.

function fits(unit,    name) {
  if (lines_in[unit] && lines_in[unit] + lines > most_lines) return 0
  for (name in owned) if ((unit, name) in used_in) return 0
  for (name in used) if ((unit, name) in owned_in) return 0
  return 1
}

function place(    unit, name) {
  for (unit = 1; !fits(unit); unit++) {}
  for (name in owned) owned_in[unit, name] = used_in[unit, name] = 1
  for (name in used) used_in[unit, name] = 1
  lines_in[unit] += lines
  printf "%d;", unit
  split("", owned)
  split("", used)
}

FNR == 1 && NR > 1 { place() }
{ lines = FNR }
/^namespace [{]/ { is_private = 1 }
/^[}]  \/\/ namespace$/ { is_private = 0 }

# Namespaces are not indented, so a declaration in one is a line that starts with a letter or an attribute.
is_private && /^[A-Za-z[]/ && !/^(namespace|using namespace|TEST_CASE|static_assert|extern)/ {
  head = $0
  gsub(/\[\[[^]]*\]\] */, "", head)
  while (gsub(/<[^<>]*>/, "", head)) {}
  sub(/( final)?( =| :| ?[({[;]).*/, "", head)
  if (match(head, /[ *&][A-Za-z_0-9]+$/)) owned[substr(head, RSTART + 1)] = 1
}

# A use is a type, a constant or a call that is not qualified.
{
  rest = " " $0
  gsub(/"[^"]*"|\/\/.*/, "", rest)
  while (match(rest, /[^A-Za-z_0-9.>:](k?[A-Z][A-Za-z_0-9]*|[a-z_][a-z_0-9]*[(])/)) {
    name = substr(rest, RSTART + 1, RLENGTH - 1)
    rest = substr(rest, RSTART + RLENGTH - 1)
    sub(/[(]/, "", name)
    used[name] = 1
  }
}

END { place() }

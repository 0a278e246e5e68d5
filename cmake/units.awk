# Sorts C++ files into units that can be compiled as one, and prints the number of each file's unit.
#
# Two files cannot share a unit if they declare the same name outside any class or function, as each may in its own
# anonymous namespace. Namespaces are not indented, so such a declaration is a line that starts with a letter.

function place(    unit, name, fits) {
  for (unit = 1; !fits; unit++) {
    fits = !lines_in[unit] || lines_in[unit] + lines <= most_lines
    for (name in names) if ((unit, name) in taken) fits = 0
  }
  unit--
  for (name in names) taken[unit, name] = 1
  lines_in[unit] += lines
  printf "%d;", unit
  split("", names)
}

FNR == 1 && NR > 1 { place() }
{ lines = FNR }

/^[A-Za-z[]/ && !/^(namespace|using namespace|TEST_CASE|static_assert|extern)/ {
  head = $0
  gsub(/\[\[[^]]*\]\] */, "", head)
  while (gsub(/<[^<>]*>/, "", head)) {}
  sub(/( final)?( =| :| ?[({[;]).*/, "", head)
  # A qualified name was declared elsewhere.
  if (match(head, /[ *&][A-Za-z_0-9]+$/)) names[substr(head, RSTART + 1)] = 1
}

END { place() }

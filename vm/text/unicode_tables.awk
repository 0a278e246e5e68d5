# Turns files of the Unicode Character Database into the tables of text/characters.h. It tells the files by their
# names, and needs DerivedCoreProperties.txt, UnicodeData.txt, CaseFolding.txt and SpecialCasing.txt.

BEGIN { FS = " *; *" }

function number(hex,    value, position) {
  for (position = 1; position <= length(hex); position++) {
    value = value * 16 + index("0123456789ABCDEF", substr(hex, position, 1)) - 1
  }
  return value
}

# Ranges come in ascending order. One that touches the last is joined to it.
function add_range(set, first, last) {
  if (!(set in bounds) || bound[set, bounds[set]] != first) {
    bound[set, ++bounds[set]] = first
    bounds[set]++
  }
  bound[set, bounds[set]] = last + 1
}

# Characters come in ascending order. One joins the last run if it keeps its offset and its stride.
function add_mapping(table, from, to,    run, step) {
  run = runs[table]
  step = from - run_last[table]
  if (run && run_offset[table, run] == to - from && (run_count[table, run] == 1 ? step <= 2 : step == run_stride[table, run])) {
    run_count[table, run]++
    run_stride[table, run] = step
  } else {
    run = ++runs[table]
    run_first[table, run] = from
    run_count[table, run] = run_stride[table, run] = 1
    run_offset[table, run] = to - from
  }
  run_last[table] = from
}

function add_expansion(table, from, characters) {
  if (gsub(/ /, ", 0x", characters) > 0) expansion[table, from] = "0x" characters
}

function print_set(set,    position) {
  print "constexpr char32_t k" set "[] = {"
  for (position = 1; position <= bounds[set]; position++) print bound[set, position] ","
  print "};"
}

function print_case(table,    run, code) {
  print "constexpr CaseRun k" table "Runs[] = {"
  for (run = 1; run <= runs[table]; run++) {
    print "{" run_first[table, run] ", " run_count[table, run] ", " run_stride[table, run] ", " run_offset[table, run] "},"
  }
  print "};\nconstexpr CaseExpansion k" table "Expansions[] = {"
  for (code = 0; code < 65536; code++) {
    if ((table, code) in expansion) print "{" code ", {" expansion[table, code] "}},"
  }
  print "};"
}

{ sub(/ *#.*/, "") }
NF == 0 { next }

FILENAME ~ /DerivedCoreProperties.txt$/ && $2 ~ /^(Alphabetic|Uppercase|Lowercase|Case_Ignorable)$/ {
  last = split($1, ends, /\.\./)
  property = $2
  sub(/_/, "", property)
  add_range(property, number(ends[1]), number(ends[last]))
}

FILENAME ~ /UnicodeData.txt$/ {
  if ($3 == "Nd" && $7 == "0") bound["Zeros", ++bounds["Zeros"]] = number($1)
  if ($13 != "") add_mapping("Upper", number($1), number($13))
  if ($14 != "") add_mapping("Lower", number($1), number($14))
}

FILENAME ~ /CaseFolding.txt$/ {
  if ($2 == "C" || $2 == "S") add_mapping("Folded", number($1), number($3))
  if ($2 == "F") add_expansion("Folded", number($1), $3)
}

# A fifth field names a language or a context, and R7RS asks for neither.
FILENAME ~ /SpecialCasing.txt$/ && $5 == "" {
  add_expansion("Lower", number($1), $2)
  add_expansion("Upper", number($1), $4)
}

END {
  print "// Generated from the Unicode Character Database by vm/text/unicode_tables.awk."
  split("Alphabetic Uppercase Lowercase CaseIgnorable Zeros", sets, " ")
  for (set = 1; set in sets; set++) print_set(sets[set])
  print_case("Upper")
  print_case("Lower")
  print_case("Folded")
}

// The condenser packs prose, and stops a build that would use it as it lies.
#include "host/condenser/prose.h"

#include <sstream>

#include "tests/support/catch.h"

namespace cradle::tests {
namespace {

// A program whose function loads a text of 16 characters, and then goes on as it is told.
condenser::Listing program_with(const std::string& code, const std::string& data = "") {
  std::istringstream assembly(
      "\t.section\t.rodata.str1.1\n.LC0:\n\t.ascii\t\"the heap is "
      "\"\n\t.ascii\t\"full\\000\"\n.LC1:\n\t.ascii\t\"string-length\\000\"\n"
      "\t.section\t.rodata\n" +
      data + "\t.section\t.text.f\nf:\n\tldr\tr1, .L2\n" + code + "\tbx\tlr\n.L2:\n\t.word\t.LC0\n\t.size\tf, .-f\n");
  return condenser::read_and_pack_prose(assembly);
}

TEST_CASE("a message is packed and a name is not") {
  const std::string data = program_with("\tbl\tfail\n\tmovs\tr0, #16\n").rest;
  CHECK_THAT(data, !ContainsSubstring("the heap") && ContainsSubstring("string-length"));
}

TEST_CASE("a message that is made into a view stops the build") {
  const auto refusal = ContainsSubstring("view of \"the heap is full\"");
  CHECK_THROWS_WITH(program_with("\tmovs\tr0, #16\n\tbl\twrite\n"), refusal);
  CHECK_THROWS_WITH(program_with("\tbl\t_ZNSt17basic_string_viewIcSt11char_traitsIcEEC2EPKc\n"), refusal);
  CHECK_THROWS_WITH(program_with("", "\t.word\t16\n\t.word\t.LC0\n"), refusal);
}

}  // namespace
}  // namespace cradle::tests

// Cradle's compiler and interpreter against Guile's, on the programs that generator.scm makes. To search further than
// the usual run does, set CRADLE_SEED to any number.
#include <sstream>
#include <string>
#include <vector>

#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/setting.h"

namespace cradle::tests {
namespace {

constexpr std::size_t kPrograms = 1500;

std::vector<std::string> lines_of(const std::string& text) {
  std::vector<std::string> lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) lines.push_back(line);
  return lines;
}

std::string run_guile(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), {"guile", "--no-auto-compile"});
  const Finished finished = run({.arguments = arguments});
  INFO(finished.errors);
  REQUIRE(finished.status == 0);
  return finished.output;
}

TEST_CASE("random programs give the same results as on Guile") {
  const std::string seed = std::to_string(setting("CRADLE_SEED", 1));
  const std::string text =
      run_guile({source_path("tests/differential/generator.scm"), seed, std::to_string(kPrograms)});
  const ScratchFolder folder;
  const std::string file = folder.write("programs.scm", text);

  const std::vector<std::string> programs = lines_of(text);  // The first line is the prelude of all.
  const std::vector<std::string> expected = lines_of(run_guile({file}));
  const Finished cradle = run({.arguments = {program_path("cradle"), "run", file}});
  const std::vector<std::string> found = lines_of(cradle.output);
  REQUIRE(expected.size() == kPrograms);

  for (std::size_t i = 0; i < kPrograms; ++i) {
    INFO(programs.front() << "\n" << programs[i + 1]);
    REQUIRE((i < found.size() ? found[i] : cradle.errors) == expected[i]);
  }
  CHECK(cradle.status == 0);
}

}  // namespace
}  // namespace cradle::tests

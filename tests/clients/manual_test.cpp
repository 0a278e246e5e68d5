// What Cradle says of itself is true: its help, its advice on wrong usage, the tour, and the transcripts of the manual.
#include <map>
#include <sstream>

#include "tests/support/catch.h"
#include "tests/support/cradle.h"

namespace cradle::tests {
namespace {

// Every command that `cradle --help` lists, as its words.
std::vector<Cradle::Words> listed_commands(const Cradle& cradle) {
  std::vector<Cradle::Words> commands;
  std::istringstream help(cradle.must({"--help"}));
  for (std::string line; std::getline(help, line);) {
    if (!line.starts_with("  ")) continue;
    std::istringstream name(line.substr(0, line.find("  ", 2)));
    commands.emplace_back();
    for (std::string word; name >> word;) commands.back().push_back(word);
  }
  return commands;
}

TEST_CASE_METHOD(Cradle, "every command has help with an example that works, and help starts no daemon") {
  std::map<std::string, std::string> examples;
  for (Words words : listed_commands(*this)) {
    const std::string name = words.size() == 1 ? words[0] : words[0] + " " + words[1];
    words.emplace_back("--help");
    const std::string help = must(words);
    CHECK_THAT(help, ContainsSubstring("Usage: cradle " + name));
    examples[name] = help.substr(help.rfind("Example: ") + std::string_view("Example: ").size());
    CHECK_THAT(examples[name], ContainsSubstring("cradle " + name));
  }
  CHECK_FALSE(std::filesystem::exists(folder / "home"));

  // These need a board, a database, a browser and `man`.
  for (const char* name : {"device add", "store copy", "ui", "manual"}) CHECK(examples.erase(name) == 1);
  std::filesystem::create_symlink(source_path("examples"), folder / "examples");
  std::istringstream story(
      "run,package,completions,daemon start,new,load,eval,repl,reload,names,attach,pause,resume,interrupt,ps,pop,ls,"
      "info,log,tag,diff,rollback,fork,export,import,inspect,sim start,device ls,device info,push,pull,sync,backup,"
      "restore,link,links,unlink,sim stop,device rm,device token,token new,token ls,token rm,store check,store backup,"
      "store prune,store restore,rm,undelete,mv,daemon status,daemon stop");
  for (std::string name; std::getline(story, name, ',');) {
    const Finished finished = shell("PATH=${0%/*}:$PATH; " + examples.at(name));
    INFO(name << " gave " << finished);
    CHECK(finished.status == 0);
    examples.erase(name);
  }
  CHECK(examples.empty());
}

TEST_CASE_METHOD(Cradle, "wrong usage exits with 2 and names the way out") {
  const auto [words, advice] = GENERATE(table<Words, std::string>({
      {{"evla"}, "Did you mean \"eval\"?"},
      {{"status"}, "Did you mean \"daemon status\"?"},
      {{"daemon", "stpo"}, "Did you mean \"daemon stop\"?"},
      {{"hello.scm"}, "cradle run hello.scm"},
      {{"version"}, "Did you mean \"--version\"?"},
      {{"--json", "ls"}, "comes after its command"},
      {{"ls", "--sever", "x"}, "Did you mean \"--server\"?"},
      {{"ls", "--server", ""}, "--server needs a value"},
      {{"export", "s", "-o", ""}, "-o needs a value"},
      {{"rollback", "@bit", "1"}, "@bit is a device"},
      {{"push", "@bit", "s"}, "@bit is a device"},
      {{"eval", "s", "-x"}, "Put -- before"},
      {{"package", "/dev/null", "-o", "-", "--json"}, "both write to standard output"},
      {{"eval", "s"}, "TEXT is missing"},
      {{"eval", "s", "(+", "1)"}, "in quotes"},
      {{"eval", "s", "1", "--detatch"}, "Did you mean \"--detach\"?"},
      {{"eval", "s", "1", "--timeout"}, "--timeout needs a value"},
      {{"new", "s", "--timeout", "nan"}, "a number of seconds above zero"},
      {{"new", "s", "--max-heap", "-1M"}, "a size such as"},
      {{"new", "s", "--dialect", "r6rs"}, "r7rs or lispme"},
      {{"new", "caf\xE9"}, "UTF-8"},
      {{"run"}, "FILE is missing"},
      {{"run", "--dialetc", "lispme", "a.scm"}, "Did you mean \"--dialect\"?"},
      {{"run", "--max-heap", "2G", "a.scm"}, "at most 1.5 GiB"},
      {{"x\033[2J"}, "x\\x1b;[2J"},
  }));
  const Finished finished = run(words);
  CHECK(finished.status == 2);
  CHECK(finished.output.empty());
  CHECK_THAT(finished.errors, StartsWith("cradle: ") && ContainsSubstring(advice));
}

TEST_CASE("the tour takes a computation through a kill, a board and a power cut to the right answer") {
  const Finished tour = run({.arguments = {source_path("scripts/tour"), build_path("bin")}}, "", 5 * kPatience);
  INFO(tour);
  CHECK(tour.status == 0);
  CHECK_THAT(tour.output, ContainsSubstring("$ kill -9 ") && ContainsSubstring("\"31415926535897932384626433832795"));
}

TEST_CASE_METHOD(Cradle, "the transcripts of the README and the manual are true") {
  const char* page = GENERATE("README.md", "docs/tutorial.md", "docs/processes.md");
  std::filesystem::create_symlink(source_path("examples"), folder / "examples");
  std::istringstream readme(read_file(source_path(page)));
  std::string script = "set -e; PATH=${0%/*}:$PATH\n";
  std::string shown;
  bool in_transcript = false;
  for (std::string line; std::getline(readme, line);) {
    if (line.starts_with("```")) {
      in_transcript = line == "```console";
    } else if (in_transcript && line.starts_with("$ ")) {
      script.append(line.substr(2)).append("\n");
    } else if (in_transcript) {
      shown.append(line).append("\n");
    }
  }
  REQUIRE_FALSE(shown.empty());
  const Finished finished = shell(script);
  INFO(finished);
  CHECK(finished.status == 0);
  CHECK(finished.output == shown);
}

}  // namespace
}  // namespace cradle::tests

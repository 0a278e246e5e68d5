// A copy of this build that was installed and then moved, used with nothing else of Cradle in reach.
#include <cstdlib>

#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace cradle::tests {
namespace {

struct Installation {
  Installation() { sh(R"("$CMAKE" --install "$BUILD" --prefix "$PWD/first" >/dev/null; mv first "$PREFIX")"); }
  ~Installation() { run(bash("cradle daemon stop")); }

  Command bash(const std::string& lines) const {
    const std::string prefix = folder / "möved here";
    return {{"bash", "-e", "-o", "pipefail", "-c", lines},
            {{"CMAKE", CRADLE_CMAKE},
             {"BUILD", build_path("")},
             {"PREFIX", prefix},
             {"PATH", prefix + "/bin:" + std::getenv("PATH")},
             {"CRADLE_HOME", folder / "home"}},
            folder.path()};
  }
  std::string sh(const std::string& lines) const {
    const Finished finished = run(bash(lines), "", 5 * kPatience);
    INFO(lines << "\ngave " << finished);
    REQUIRE(finished.status == 0);
    return finished.output;
  }

  ScratchFolder folder;
};

TEST_CASE_METHOD(Installation, "the installed programs find the daemon, the runtimes, the agent and the firmware") {
  CHECK(sh(R"sh(cradle new s; cradle eval s '(define (f) (display 42))'
                cradle package s --entry '(f)' -o small >/dev/null; ./small
                cradle package s --entry '(display (exp 0.))' -o whole >/dev/null; ./whole)sh") == "421.0");
  CHECK_THAT(sh("readlink /proc/$(cradle daemon status --json | sed -n 's/.*\"pid\": \\([0-9]*\\).*/\\1/p')/exe"),
             ContainsSubstring("möved here"));

  const bool has_microbit =
      std::filesystem::exists(build_path("firmware")) && run(bash("hash qemu-system-arm")).status == 0;
  for (const std::string board : {"linux", "microbit"}) {
    if (board == "microbit" && !has_microbit) continue;
    CHECK(sh("b=" + board + R"(; trap 'cradle sim stop $b' EXIT; cradle sim start $b --board $b >/dev/null
                               cradle push s $b --force >/dev/null; cradle eval @$b '(f)')") == "42");
  }
}

TEST_CASE_METHOD(Installation, "the manual page has every command, and Bash completes commands, options and sessions") {
  CHECK(sh(R"sh(cradle --help | sed -n 's/^  \([a-z]*\).*/\1/p' | while read -r command; do
                  grep -q "^\\\\&cradle $command" "$PREFIX/share/man/man1/cradle.1" || echo "$command"
                done)sh") == "");
  const auto completions = [this](const std::string& words) {
    return sh(R"(source "$PREFIX/share/bash-completion/completions/cradle"; set +e; COMP_WORDS=(cradle )" + words +
              R"(); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _cradle; echo -n "${COMPREPLY[*]}")");
  };
  CHECK(completions("pack") == "package");
  CHECK(completions("daemon sta") == "start status");
  CHECK(completions("new x --dialect ''") == "lispme r7rs");
  CHECK(completions("package --force --pers") == "--persist");
  CHECK(completions("run mö") == "möved here");
  CHECK(completions("eval ''") == "");
  CHECK_FALSE(std::filesystem::exists(folder / "home/cradle.db"));
  sh("cradle new 'my $(notes)'");
  CHECK(completions("eval m") == R"(my\ \$\(notes\))");
}

TEST_CASE_METHOD(Installation, "another project builds the embedding example with find_package") {
  folder.write("CMakeLists.txt", R"(cmake_minimum_required(VERSION 3.25)
    project(Other CXX)
    find_package(Cradle 0.1 REQUIRED)
    add_executable(other examples/embedding/main.cpp examples/embedding/tally.cpp)
    target_include_directories(other PRIVATE .)
    target_link_libraries(other Cradle::vm Cradle::host))");
  CHECK(sh(R"(cp -r "$PREFIX/share/doc/cradle/examples" .
              "$CMAKE" -B build -G Ninja -DCMAKE_PREFIX_PATH="$PREFIX" >&2; "$CMAKE" --build build >&2; build/other)") ==
        run({{build_path("examples/embedding/embedding_example")}}).output);
  sh(R"(cd "$PREFIX/share"; test -f systemd/user/cradled.service; protoc -I cradle/proto -o /dev/null cradle/proto/cradle/v1/*.proto)");
}

}  // namespace
}  // namespace cradle::tests

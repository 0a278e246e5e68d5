// What a session may reach, and what it may be called and given.
#include "tests/daemon/server.h"
#include "tests/support/catch.h"
#include "tests/support/failure.h"

namespace cradle::tests {
namespace {

using storage::Failure;

TEST_CASE_METHOD(Server, "a session reaches its own folder and the allowed ones, and nothing of the daemon's") {
  const ScratchFolder outside;
  outside.write("secret", "1");
  folder.write("shared", "2");
  create_symlink(outside / "secret", folder / "link");
  eval("(with-output-to-file \"mine\" (lambda () (write 3)))");
  create("t", {.allowed_dirs = {folder.path()}});
  const auto read_in_t = [&](const std::filesystem::path& path) {
    return eval("(with-input-from-file \"" + path.string() + "\" read)", "t");
  };

  CHECK(read_in_t(folder / "shared") == "2");
  for (const auto& path :
       {outside / "secret", folder / "link", folder / "store.db", sessions->folders().make(session().id()) / "mine"}) {
    CHECK_THAT(read_in_t(path), ContainsSubstring("outside the folders"));
  }
  CHECK(eval("(get-environment-variables)") == "()");
  CHECK(evaluate(request_for("(exit 3)")).conclusion.value().outcome.exit_status == 3);
  CHECK(eval("'alive") == "alive");
}

TEST_CASE_METHOD(Server, "names and settings that cannot be are refused") {
  for (const std::string& name : {std::string(), std::string(101, 'x'), std::string("a/b"), std::string("@a"),
                                  std::string(".a"), std::string("-a"), std::string("a\n")}) {
    CHECK(failure_of([&] { create(name); }) == Failure::Invalid);
  }
  for (const storage::Settings& settings :
       {storage::Settings{1}, {UINT64_MAX}, {0, {"relative"}}, {0, {folder / "missing"}}}) {
    CHECK(failure_of([&] { create("t", settings); }) == Failure::Invalid);
  }
  CHECK(failure_of([&] { create("s"); }) == Failure::Exists);
}

}  // namespace
}  // namespace cradle::tests

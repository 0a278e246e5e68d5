// What earlier builds stored opens whole, and goes on. scripts/make-fixtures made each folder here of suspended.scm.
#include "tests/frozen/fixture_folders.h"
#include "tests/support/bench.h"
#include "tests/support/catch.h"
#include "tests/support/postgres.h"

namespace cradle::tests {
namespace {

namespace fs = std::filesystem;

void check_work_goes_on(const Bench& bench, const std::string& target) {
  bench.must({"resume", target});
  CHECK_THAT(bench.must({"ps", target}), ContainsSubstring("counter") && ContainsSubstring("sleeping"));
  bench.eval(target, "(! 'worker 'hello)");
  CHECK(bench.must({"attach", target}) == "(101 (hello 7) 104)");
  CHECK(bench.eval(target, "(look)") ==
        "((out in first) second 2 forced #(22539340290692258087863249 2.5 \"grüße λ\" #u8(1 2)))");
  CHECK(bench.eval(target, "(twice 1)") == "(1 1)");
}

// A session also has an open file and an open dialog.
void check_session_goes_on(const Bench& bench, const std::string& name) {
  const fs::path log = bench.folder.write(fs::path(bench.field({"info", name}, "folder")) / "log", "before");
  check_work_goes_on(bench, name);
  bench.eval(name, "(write 'after file) (close-port file) (screen-input 'tap 2)");
  CHECK(read_file(log) == "beforeafter");
  CHECK(bench.comes_to(name, "(eqv? (and answer (car answer)) 2)"));
}

void check_store_goes_on(const Bench& bench) {
  bench.must({"store", "check"});
  check_session_goes_on(bench, "work");
  CHECK(bench.eval("partner", "(on (node \"work\") (lambda () trail))") == "(out in first)");
  // It is refused until the session has heard that its answer arrived.
  REQUIRE(eventually([&] { return bench.run({"rollback", "work", "stopped"}).status == 0; }));
  CHECK(bench.eval("work", "trail") == "(in first)");
  bench.session("new", "(define x (make-vector 5000 0))");
}

TEST_CASE("a stored image file goes on") {
  const Bench bench;
  bench.must({"import", GENERATE(from_range(fixture_folders())) / "image.cradle", "work"});
  check_session_goes_on(bench, "work");
}

TEST_CASE("a stored database goes on, with its history and its links") {
  const Bench bench;
  bench.folder.write("home/cradle.db", read_file(GENERATE(from_range(fixture_folders())) / "store.db"));
  check_store_goes_on(bench);
}

#ifdef CRADLE_POSTGRES_FOLDER
TEST_CASE("a stored dump of PostgreSQL goes on, with its history, its links and its leases") {
  const std::string url = Postgres::shared().new_database();
  Postgres::ask(url, "\\include '" + (GENERATE(from_range(fixture_folders())) / "store.sql").string() + "'");
  Bench bench;
  bench.environment.insert({{"CRADLE_STORE", url}, {"CRADLE_LEASE", "600"}});
  check_store_goes_on(bench);
}
#endif

TEST_CASE("a board's stored flash goes on") {
#ifdef CRADLE_HAS_FIRMWARE
  const std::string kind = GENERATE("linux", "microbit");
#else
  const std::string kind = "linux";
#endif
  Bench bench;
  bench.folder.write("home/simulators/b/" + kind + ".flash",
                     read_file(GENERATE(from_range(fixture_folders())) / (kind + ".flash")));
  bench.start("b", kind);
  CHECK(bench.eval("@b", "pushed") == "#t");
  check_work_goes_on(bench, "@b");
}

TEST_CASE("a stored continuation goes on") {
  const Bench bench;
  const fs::path bytes = GENERATE(from_range(fixture_folders())) / "value.bytes";
  const char* program = "((deserialize (read-bytevector 99999 (open-binary-input-file (cadr (command-line))))) 40)";
  CHECK(bench.run({"run", "-", bytes}, program).output == "(1 42 3)2");
}

TEST_CASE("an app's stored state opens") {
  const Bench bench;
  bench.must({"import", GENERATE(from_range(fixture_folders())) / "app.state", "app"});
  CHECK(bench.eval("app", "(main)") == "2");
}

}  // namespace
}  // namespace cradle::tests

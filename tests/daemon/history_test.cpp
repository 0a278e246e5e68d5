// The commands for history and for the whole store, through the real programs.
#include "proto/home.h"
#include "storage/sqlite/database.h"
#include "tests/support/catch.h"
#include "tests/support/cradle.h"

namespace cradle::tests {
namespace {

struct Diary : Cradle {
  Diary() { must({"new", "s"}); }

  // Makes exactly one version. Any other evaluation may be checkpointed on the way, if the machine is slow.
  void step(const std::string& text) const { must({"eval", "s", "--atomic", text}); }
  std::string version(const std::string& name = "s") const { return field({"info", name}, "version"); }
  std::string refusal(const Words& words) const {
    const Finished finished = run(words);
    return finished.status == 1 ? finished.errors : "it was not refused";
  }
};

TEST_CASE_METHOD(Diary, "the log shows each version's origin, source and result, as text") {
  step("(define x\n  20) (+ x 1)");
  run({"eval", "s", "(car x)"});
  eval("s", "\"\x1b[2J\" 0");
  must({"tag", "s", "good", "--at", "2"});
  const std::string log = must({"log", "s"});
  CHECK_THAT(log,
             ContainsSubstring("2 (good)") && ContainsSubstring("(define x 20) (+ x 1)") && ContainsSubstring("  21"));
  CHECK_THAT(log, ContainsSubstring("expected a pair") && ContainsSubstring("create") && !ContainsSubstring("\x1b"));
  CHECK(field({"log", "s", "-n", "1"}, "version") == version());
}

TEST_CASE_METHOD(Diary, "a diff names what came, went or changed, however deep the change lies") {
  step(
      "(define same (list 1.5 \"a\")) (define deep (vector (list (string #\\a)))) (define n 1)"
      "(define (inner) 1) (define (outer) (inner)) (define ring (list 1)) (set-cdr! ring ring)");
  step("(define gone 0)");
  must({"pop", "s"});
  eval("s",
       "(string-set! (car (vector-ref deep 0)) 0 #\\b) (set! n 2) (define (inner) 2) (define new 3)"
       "(set! same (list 1.5 \"a\"))   (define (outer) (inner))");
  CHECK(shell("$0 diff s 3 | tr -s ' '").output ==
        "~ deep #((\"a\")) -> #((\"b\"))\n- gone 0\n~ inner #<procedure inner>\n~ n 1 -> 2\n+ new 3\n");
  CHECK(must({"diff", "s", "2", "4"}).empty());
  must({"tag", "s", "plain"});
  step("(set! cadr 1) (set! map 2) (list cdr for-each)");
  CHECK(shell("$0 diff s plain | tr -s ' '").output == "+ cadr 1\n+ map 2\n");
  CHECK_THAT(refusal({"diff", "s", "1", "99"}), ContainsSubstring("no version 99"));
}

TEST_CASE_METHOD(Diary, "a rollback is a new version, and can be undone") {
  step("(define x 1)");
  must({"tag", "s", "one"});
  step("(set! x 2)");
  must({"rollback", "s", "one"});
  CHECK(version() == "4");
  CHECK(eval("s", "x") == "1");
  must({"rollback", "s", "3"});
  CHECK(eval("s", "x") == "2");

  CHECK_THAT(refusal({"rollback", "s", "two"}), ContainsSubstring("no tag"));
  CHECK_THAT(refusal({"tag", "s", "one"}), ContainsSubstring("--force"));
  CHECK_THAT(refusal({"tag", "s", "12"}), ContainsSubstring("number"));
  must({"tag", "s", "one", "--delete"});
  CHECK_THAT(refusal({"rollback", "s", "one"}), ContainsSubstring("no tag"));
}

TEST_CASE_METHOD(Diary, "a fork copies no block, goes its own way, and runs nothing until it is resumed") {
  step("(define v (make-vector 100000 0)) (define go #f)");
  must({"eval", "s", "--detach", "(let wait () (unless go (sleep 0.01) (wait))) (vector-ref v 5)"});
  must({"fork", "s", "t"});
  must({"pause", "s"});
  const std::string blocks = field({"store", "check"}, "blocks");
  must({"fork", "s", "early", "--at", "2"});
  CHECK(field({"store", "check"}, "blocks") == blocks);
  CHECK(field({"info", "early"}, "state") == "idle");

  eval("t", "(vector-set! v 5 'mine) (set! go #t) (sleep 0.05)");
  CHECK(field({"info", "t"}, "state") == "paused");
  CHECK(eval("s", "(vector-ref v 5)") == "0");
  must({"resume", "t"});
  CHECK(must({"attach", "t"}) == "mine");
  CHECK_THAT(refusal({"fork", "s", "t"}), ContainsSubstring("already exists"));
}

TEST_CASE_METHOD(Diary, "a renamed session keeps its history, its files and its running work") {
  must({"eval", "s", "--detach", "(with-output-to-file \"f\" (lambda () (write 1))) (sleep 1000)"});
  REQUIRE(eventually([&] { return field({"info", "s"}, "state") == "waiting"; }));
  must({"new", "taken"});
  CHECK_THAT(refusal({"mv", "s", "taken"}), ContainsSubstring("already exists"));
  must({"mv", "s", "t"});
  CHECK_THAT(refusal({"info", "s"}), ContainsSubstring("no session"));
  CHECK(eval("t", "(with-input-from-file \"f\" read)") == "1");
  CHECK(field({"info", "t"}, "state") == "waiting");
}

TEST_CASE_METHOD(Diary, "inspect shows the largest definitions of a file, and refuses a damaged one") {
  eval("s", "(define small 1) (define big (make-vector 50000 0))");
  must({"export", "s", "-o", "s.cradle"});
  CHECK(field({"inspect", "s.cradle"}, "name") == "big");
  CHECK(field({"inspect", "s.cradle"}, "bytes") == "200008");
  CHECK(field({"inspect", "s.cradle"}, "image_bytes") == field({"info", "s"}, "image_bytes"));
  folder.write("cut.cradle", folder.read("s.cradle").substr(0, 1000));
  CHECK_THAT(refusal({"inspect", "cut.cradle"}), ContainsSubstring("cut.cradle: it is cut short"));
}

TEST_CASE_METHOD(Diary, "pruning on request keeps the newest and the tagged") {
  for (const char* text : {"(define x 1)", "(set! x (make-vector 50000 2))", "(set! x 3) (gc)"}) step(text);
  must({"tag", "s", "first", "--at", "2"});
  CHECK(field({"store", "prune"}, "versions") == "0");
  CHECK_THAT(refusal({"store", "prune", "--keep", "1"}), ContainsSubstring("--force"));
  CHECK(field({"store", "prune", "--keep", "1", "--force"}, "versions") == "2");
  CHECK(eval("s", "x") == "3");
  must({"rollback", "s", "first"});
  CHECK(eval("s", "x") == "1");
}

TEST_CASE_METHOD(Diary, "a check names the damage, and a backup brings the store back, even from ruin") {
  const proto::Home home(folder / "home");
  step("(define v (make-vector 5000 7))");
  CHECK(run({"store", "backup", "-o", "backup"}) == Finished{});
  must({"new", "later"});
  storage::sqlite::Database(home.store(), storage::sqlite::Access::Write)
      .run("UPDATE blocks SET bytes = x'00' WHERE id = 1");
  const Finished checked = run({"store", "check"});
  CHECK(checked.status == 1);
  CHECK_THAT(checked.output, StartsWith("s, version 2: block "));

  CHECK_THAT(run({"store", "backup", "-o", "flawed"}).errors, ContainsSubstring("so is this backup"));
  CHECK_THAT(refusal({"store", "restore", "flawed"}), ContainsSubstring("block ") && ContainsSubstring("--force"));
  must({"store", "restore", "flawed", "--force"});
  CHECK(run({"store", "check"}).output == checked.output);

  const std::string backup = folder.read("backup");
  for (const std::string& bad : {std::string(), std::string(5000, 'x'), backup.substr(0, backup.size() - 4096)}) {
    folder.write("bad", bad);
    CHECK_THAT(refusal({"store", "restore", "bad"}), ContainsSubstring("Nothing was changed"));
    CHECK(version("later") == "1");
  }

  must({"daemon", "stop"});
  folder.write(home.store(), std::string(5000, 'x'));
  CHECK_THAT(refusal({"ls"}), ContainsSubstring("not a Cradle store"));
  CHECK_THAT(run({"store", "restore", "backup"}).errors, ContainsSubstring("is kept as"));
  CHECK(eval("s", "(vector-ref v 4999)") == "7");
  CHECK_THAT(refusal({"info", "later"}), ContainsSubstring("no session"));
}

TEST_CASE_METHOD(Diary, "neither making a backup nor reading it leaves another file") {
  create_directory(folder / "out");
  must({"store", "backup", "-o", "out/backup"});
  must({"store", "copy", "out/backup", "copy.db"});
  CHECK(shell("shopt -s nullglob; echo out/* home/*backup*").output == "out/backup\n");
}

TEST_CASE_METHOD(Diary, "a restore names the revoked tokens that it brings back") {
  for (const char* const name : {"kept", "revoked"}) must({"token", "new", name, "-o", name});
  must({"store", "backup", "-o", "backup"});
  must({"token", "rm", "revoked"});
  CHECK_THAT(run({"store", "restore", "backup"}).errors,
             ContainsSubstring("\"revoked\" is valid again") && !ContainsSubstring("\"kept\""));
}

TEST_CASE_METHOD(Diary, "a copy of the store says what is wrong with its place, and makes no other file") {
  create_directory(folder / "out");
  CHECK_THAT(refusal({"store", "copy", "home/cradle.db", "out"}), ContainsSubstring("out is a folder"));
  CHECK_THAT(refusal({"store", "copy", "home/cradle.db", "missing/new.db"}), ContainsSubstring("no folder"));
  CHECK_THAT(refusal({"store", "copy", "missing.db", "out/new.db"}), ContainsSubstring("no file missing.db"));
  must({"store", "copy", "home/cradle.db", "out/new.db"});
  CHECK(shell("ls -d out* out/* | sort").output == "out\nout/new.db\n");
}

TEST_CASE_METHOD(Diary, "no session can read the store that a restore has set aside") {
  must({"new", "prying", "--allow-dir", "."});
  must({"store", "backup", "-o", "backup"});
  must({"store", "restore", "backup"});
  std::size_t old_stores = 0;
  for (const std::filesystem::path& file : std::filesystem::directory_iterator(folder / "home")) {
    if (!file.filename().string().starts_with("cradle.db.before-")) continue;
    ++old_stores;
    CHECK_THAT(refusal({"eval", "prying", "(open-binary-input-file \"" + file.string() + "\")"}),
               ContainsSubstring("outside the folders"));
  }
  CHECK(old_stores > 0);
}

}  // namespace
}  // namespace cradle::tests

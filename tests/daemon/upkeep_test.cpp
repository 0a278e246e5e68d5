// The commands for the whole store, through the real programs.
#include "proto/home.h"
#include "storage/sqlite/database.h"
#include "tests/daemon/diary.h"
#include "tests/support/catch.h"

namespace cradle::tests {
namespace {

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

TEST_CASE_METHOD(Diary, "a backup that is given in place of an image is known for what it is") {
  must({"store", "backup", "-o", "backup"});
  CHECK_THAT(refusal({"import", "backup", "t"}), ContainsSubstring("cradle store restore"));
  CHECK_THAT(refusal({"inspect", "backup"}), ContainsSubstring("cradle store restore"));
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

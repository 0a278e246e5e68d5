// The commands for a session's history, through the real programs.
#include "tests/daemon/diary.h"
#include "tests/support/catch.h"

namespace cradle::tests {
namespace {

TEST_CASE_METHOD(Diary, "the log shows each version's origin, source and result, as text") {
  step("(define x\n  20) (+ x 1)");
  refusal({"eval", "s", "(car x)"});
  eval("s", "\"\x1b[2J\" 0");
  must({"tag", "s", "good", "--at", "2"});
  const std::string log = must({"log", "s"});
  CHECK_THAT(log,
             ContainsSubstring("2 (good)") && ContainsSubstring("(define x 20) (+ x 1)") && ContainsSubstring("  21"));
  CHECK_THAT(log, ContainsSubstring("expected a pair") && ContainsSubstring("create") && !ContainsSubstring("\x1b"));
  CHECK(field({"log", "s", "-n", "1"}, "version") == version("s"));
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
  CHECK(version("s") == "4");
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
  CHECK(state("early") == "idle");

  eval("t", "(vector-set! v 5 'mine) (set! go #t) (sleep 0.05)");
  CHECK(state("t") == "paused");
  CHECK(eval("s", "(vector-ref v 5)") == "0");
  must({"resume", "t"});
  CHECK(must({"attach", "t"}) == "mine");
  CHECK_THAT(refusal({"fork", "s", "t"}), ContainsSubstring("already exists"));
}

TEST_CASE_METHOD(Diary, "a renamed session keeps its history, its files and its running work") {
  must({"eval", "s", "--detach", "(with-output-to-file \"f\" (lambda () (write 1))) (sleep 1000)"});
  REQUIRE(eventually([&] { return state("s") == "waiting"; }));
  must({"new", "taken"});
  CHECK_THAT(refusal({"mv", "s", "taken"}), ContainsSubstring("already exists"));
  must({"mv", "s", "t"});
  CHECK_THAT(refusal({"info", "s"}), ContainsSubstring("no session"));
  CHECK(eval("t", "(with-input-from-file \"f\" read)") == "1");
  CHECK(state("t") == "waiting");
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

}  // namespace
}  // namespace cradle::tests

// What a session lives through, seen from the command line: kills, lost files, runaway programs and damaged input.
#include "tests/support/catch.h"
#include "tests/support/cradle.h"
#include "tests/support/one_line.h"

namespace cradle::tests {
namespace {

TEST_CASE_METHOD(Cradle, "a client whose daemon is killed says how to go on, and that works") {
  must({"new", "s"});
  eval("s", "(define go #f)");
  must({"eval", "s", "--detach", R"((display "ready") (do () (go 'done) (sleep 0.01)))"});
  Process client(command({"attach", "s"}));
  client.wait_for_output("ready");
  kill_daemon();
  const Finished lost = client.wait();
  CHECK(lost.status == 1);
  CHECK_THAT(lost.errors, EndsWith("cradle attach s\n"));

  must({"pause", "s"});
  eval("s", "(set! go #t)");
  must({"resume", "s"});
  CHECK(must({"attach", "s"}) == "ready\ndone");
}

TEST_CASE_METHOD(Cradle, "an open file goes on at its position after a kill, and one that is gone spoils nothing") {
  const std::string input = folder.write("data/in.txt", "one\ntwo\nthree\n");
  const std::string output = folder / "data/out.txt";
  must({"new", "s", "--allow-dir", "data"});
  eval("s", "(define in (open-input-file \"" + input + "\")) (define out (open-output-file \"" + output + "\"))");
  const std::string copy_line = "(write-string (read-line in) out) (flush-output-port out)";
  eval("s", copy_line);
  kill_daemon();
  eval("s", copy_line);
  CHECK(read_file(output) == "onetwo");

  kill_daemon();
  std::filesystem::remove(input);
  CHECK_THAT(refusal({"eval", "s", "(read-line in)"}), ContainsSubstring("in.txt"));
  eval("s", R"((write-string "!" out) (close-port out))");
  CHECK(read_file(output) == "onetwo!");
}

TEST_CASE_METHOD(Cradle, "a million-deep recursion, a million-deep list and a cycle are handled and kept") {
  must({"new", "s"});
  CHECK(eval("s", "(define (depth n) (if (= n 0) 0 (+ 1 (depth (- n 1))))) (depth 1000000)") == "1000000");
  eval("s", R"((define (nest n) (do ((n n (- n 1)) (x '() (list x))) ((= n 0) x)))
               (define deep (nest 1000000))
               (define ring (list 1 2))
               (set-cdr! (cdr ring) ring))");
  kill_daemon();
  CHECK(eval("s", "(equal? deep (nest 1000000))") == "#t");
  CHECK(eval("s", "deep").size() == 2'000'002);
  CHECK(eval("s", "ring") == "#0=(1 2 . #0#)");
}

TEST_CASE_METHOD(Cradle, "endless recursion and a full heap are errors that leave the session usable") {
  must({"new", "s", "--max-heap", "4M"});
  const std::string runaway = GENERATE("(let down () (+ 1 (down)))", "(let grow ((x '())) (grow (cons x x)))");
  CHECK_THAT(refusal({"eval", "s", "(define before 'kept)" + runaway}),
             ContainsSubstring("heap") || ContainsSubstring("memory"));
  CHECK(eval("s", "(list before (length (make-list 100000 0)))") == "(kept 100000)");
}

TEST_CASE_METHOD(Cradle, "a truncated or damaged image file gives one line and makes no session") {
  must({"new", "s"});
  eval("s", "(define x (make-list 100 'x))");
  const std::string whole = run({"export", "s", "-o", "-"}).output;
  const std::string sessions = must({"ls", "--json"});
  for (const std::size_t place : {std::size_t{0}, std::size_t{9}, whole.size() / 2, whole.size() - 1}) {
    CAPTURE(place);
    std::string flipped = whole;
    flipped[place] ^= 1;
    for (const std::string& bytes : {whole.substr(0, place), flipped}) {
      check_one_line(run({"import", folder.write("bad.cradle", bytes), "copy"}), "file");
    }
  }
  check_one_line(run({"import", "missing.cradle", "copy"}), "missing.cradle");
  CHECK(must({"ls", "--json"}) == sessions);
}

TEST_CASE_METHOD(Cradle, "a missing session gives one line with a near name, and is not made") {
  must({"new", "notes"});
  folder.write("a.scm", "1");
  const std::string sessions = must({"ls", "--json"});
  for (Words words : std::vector<Words>{{"eval", "1"},
                                        {"load", "a.scm"},
                                        {"reload"},
                                        {"pop"},
                                        {"names"},
                                        {"attach"},
                                        {"interrupt"},
                                        {"pause"},
                                        {"resume"},
                                        {"info"},
                                        {"rm"},
                                        {"package", "-o", "x"},
                                        {"export", "-o", "x"}}) {
    CAPTURE(words[0]);
    words.insert(words.begin() + 1, "ntoes");
    check_one_line(run(words), "Did you mean \"notes\"?");
  }
  CHECK(must({"ls", "--json"}) == sessions);
}

}  // namespace
}  // namespace cradle::tests

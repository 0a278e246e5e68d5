// The commands for sessions and their evaluations, as a user runs them, against the real daemon.
#include <csignal>

#include "tests/support/catch.h"
#include "tests/support/cradle.h"

namespace cradle::tests {
namespace {

namespace fs = std::filesystem;

struct Session : Cradle {
  Session() { must({"new", "s"}); }
};

TEST_CASE_METHOD(Session, "eval prints the output and then the last value") {
  CHECK(run({"eval", "s", "(define x 6)"}) == Finished{});
  CHECK(run({"eval", "s", "1 (* x 7)"}) == Finished{0, "42\n", ""});
  CHECK(run({"eval", "s", R"((display "é") "é")"}) == Finished{0, "é\n\"é\"\n", ""});
  CHECK(run({"eval", "s", R"((display "a") (display "b" (current-error-port)))"}) == Finished{0, "a", "b"});
  CHECK(run({"eval", "s", "-"}, "(+ x\r\n1)") == Finished{0, "7\n", ""});
  CHECK(eval("s", "-5") == "-5");
  CHECK(must({"eval", "s", "--", "-inf.0"}) == "-inf.0");
  CHECK(run({"eval", "s", "(exit 3)"}).status == 3);
  CHECK(field({"eval", "s", "(display 1) 'two"}, "value") == "two");
  CHECK(field({"eval", "s", R"((display "a\nb"))"}, "output") == "a\\nb");
}

TEST_CASE_METHOD(Session, "a source and an output may be larger than a gRPC message") {
  const std::string text(5 << 20, 'x');
  CHECK(run({"eval", "s", "-"}, "(define text \"" + text + "\") (string-length text)").output == "5242880\n");
  CHECK(eval("s", "text").size() == text.size() + 2);
}

TEST_CASE_METHOD(Session, "an error keeps what was done before it, unless the evaluation is atomic") {
  const Finished failed = run({"eval", "s", "(define x 1) (car x) (set! x 2)"});
  CHECK(failed.status == 1);
  CHECK(failed.output.empty());
  CHECK_THAT(failed.errors, ContainsSubstring("car"));
  CHECK(run({"eval", "s", "--atomic", "(set! x 3) (car x)"}).status == 1);
  CHECK(eval("s", "x") == "1");
}

TEST_CASE_METHOD(Session, "an endless evaluation ends by time-out, Ctrl-C or interrupt") {
  const std::string endless = R"((display "ready") (let loop () (loop)))";
  const Finished timed_out = run({"eval", "s", endless, "--timeout", "0.2"});
  CHECK(timed_out.status == 1);
  CHECK_THAT(timed_out.errors, ContainsSubstring("timed out"));

  for (const bool by_signal : {true, false}) {
    Process client(command({"eval", "s", endless}));
    client.wait_for_output("ready");
    if (by_signal) {
      client.signal(SIGINT);
    } else {
      must({"interrupt", "s"});
    }
    CHECK(client.wait() == Finished{130, "ready", "cradle: interrupted.\n"});
    CHECK(state("s") == "idle");
  }
}

TEST_CASE_METHOD(Session, "a detached evaluation can be paused, resumed, left and attached to") {
  eval("s", "(define go #f)");
  CHECK(run({"eval", "s", "--detach", R"((display "a") (do () (go) (sleep 0.01)) (display "b") 'done)"}) == Finished{});
  Process watcher(command({"attach", "s"}));
  watcher.wait_for_output("a");
  watcher.signal(SIGINT);
  CHECK(watcher.wait() == Finished{130, "a", "cradle: the evaluation goes on. To end it: cradle interrupt s\n"});

  must({"pause", "s"});
  eval("s", "(set! go #t)");
  CHECK(state("s") == "paused");
  const Process waiting(command({"attach", "s"}));
  waiting.wait_for_output("a");
  CHECK(waiting.errors() == "cradle: it is paused. To go on: cradle resume s\n");
  must({"resume", "s"});
  CHECK(run({"attach", "s"}) == Finished{0, "ab\ndone\n", ""});
  CHECK(state("s") == "idle");
}

TEST_CASE_METHOD(Session, "a closed pipe ends eval, which tells of the work that it leaves running") {
  const Finished endless = shell(R"("$0" eval s '(let loop () (display 1) (sleep 0.01) (loop))' | head -c 1)");
  CHECK(endless == Finished{141, "1", "cradle: the evaluation goes on. To end it: cradle interrupt s\n"});
}

TEST_CASE_METHOD(Session, "files are loaded onto a stack, reloaded from any folder, and popped") {
  folder.write("my códe/a.scm", "; Greetings\n(define (greet) 'hello)");
  must({"load", "s", "my códe/a.scm"});
  eval("s", "(define later 1)");
  CHECK(must({"names", "s"}) == "eval\n  later\n" + (folder / "my códe/a.scm").string() + "  (Greetings)\n  greet");
  CHECK(field({"names", "s"}, "is_file") == "false");

  folder.write("my códe/a.scm", "(define (greet) 'hi)");
  Command elsewhere = command({"reload", "s"});
  elsewhere.folder = "/";
  CHECK(tests::run(elsewhere) == Finished{});
  CHECK(eval("s", "(greet)") == "hi");

  must({"pop", "s"});
  must({"pop", "s"});
  CHECK(run({"eval", "s", "(greet)"}).status == 1);
  CHECK(run({"pop", "s"}).status == 1);
  CHECK_THAT(run({"reload", "s"}).errors, ContainsSubstring("cradle load s FILE"));
}

TEST_CASE_METHOD(Session, "sessions are listed and described, whatever their names") {
  must({"new", "ls", "--dialect", "lispme", "--max-heap", "1.5M"});
  must({"new", "é \"x\""});
  CHECK(run({"new", "ls"}).status == 1);
  CHECK_THAT(must({"ls"}),
             StartsWith("NAME   STATE") && ContainsSubstring("\nls     idle") && ContainsSubstring("\né \"x\"  idle"));
  CHECK_THAT(must({"ls", "--json"}), StartsWith("[") && ContainsSubstring(R"("name": "é \"x\"")"));
  CHECK_THAT(must({"info", "ls"}), ContainsSubstring("lispme") && ContainsSubstring("1.5 MiB"));

  const int before = std::stoi(version("s"));
  const int bytes = std::stoi(field({"info", "s"}, "image_bytes"));
  eval("s", "(define v (make-vector 10000 1))");
  CHECK(std::stoi(version("s")) > before);
  CHECK(std::stoi(field({"info", "s"}, "image_bytes")) >= bytes + 40'000);
}

TEST_CASE_METHOD(Session, "rm has a way back, unless it is forced") {
  eval("s", "(define x 1)");
  CHECK_THAT(run({"rm", "s"}).errors, ContainsSubstring("cradle undelete s"));
  CHECK(must({"ls", "--json"}) == "[]");
  must({"new", "s"});
  CHECK_THAT(refusal({"undelete", "s"}), ContainsSubstring("cradle mv"));
  must({"mv", "s", "other"});
  must({"undelete", "s"});
  CHECK(eval("s", "x") == "1");
  must({"rm", "s", "--force"});
  CHECK(run({"undelete", "s"}).status == 1);
}

TEST_CASE_METHOD(Session, "an exported session is imported with its computation, which arrives paused") {
  eval("s", "(define go #f)");
  must({"eval", "s", "--detach", "(do () (go 'arrived) (sleep 0.01))"});
  must({"export", "s", "-o", "s.cradle"});
  must({"export", "s", "-o", "empty.cradle", "--at", "1"});
  CHECK(field({"import", "empty.cradle", "empty"}, "state") == "idle");
  CHECK_THAT(run({"import", "s.cradle", "copy"}).errors, ContainsSubstring("cradle resume copy"));
  eval("copy", "(set! go #t)");
  must({"resume", "copy"});
  CHECK(must({"attach", "copy"}) == "arrived");
  CHECK(run({"import", "-", "piped"}, run({"export", "s", "-o", "-"}).output).status == 0);
}

TEST_CASE_METHOD(Session, "export spoils no file, and leaves none when it fails") {
  folder.write("out/taken", "precious");
  CHECK_THAT(run({"export", "s", "-o", "out/taken"}).errors, ContainsSubstring("--force"));
  CHECK(run({"export", "missing", "-o", "out/taken", "--force"}).status == 1);
  CHECK(run({"export", "missing", "-o", "out/new"}).status == 1);
  CHECK(folder.read("out/taken") == "precious");
  CHECK(std::distance(fs::directory_iterator(folder / "out"), {}) == 1);
  must({"export", "s", "-o", "out/taken", "--force"});
  must({"import", "out/taken", "copy"});
}

}  // namespace
}  // namespace cradle::tests

// `cradle run`, and how programs find their files, on the real program.
#include <csignal>

#include "tests/support/catch.h"
#include "tests/support/cradle.h"

namespace cradle::tests {
namespace {

namespace fs = std::filesystem;

struct Runner : Cradle {
  Finished run_text(std::string_view program, Words arguments = {}, std::string_view input = "") const {
    folder.write("program.scm", program);
    arguments.insert(arguments.begin(), {"run", "program.scm"});
    return run(arguments, input);
  }
};

TEST_CASE_METHOD(Runner, "run prints a program's output and nothing else, with no daemon") {
  CHECK(run_text(R"((display "out") (display "err" (current-error-port)) (+ 1 2))") == Finished{0, "out", "err"});
  CHECK(run({"run", "-"}, "(display (* 6 7))") == Finished{0, "42", ""});
  CHECK(run({"run", source_path("examples/primes.scm"), "12"}) == Finished{0, "2\n3\n5\n7\n11\n", ""});
  CHECK_FALSE(fs::exists(folder / "home"));
}

TEST_CASE_METHOD(Runner, "a program gets every word after its name untouched") {
  CHECK(run_text("(write (command-line))", {"--help", "-I", "[a,b]", "--", "", "é x", "++", "run"}).output ==
        R"(("program.scm" "--help" "-I" "[a,b]" "--" "" "é x" "++" "run"))");
}

TEST_CASE_METHOD(Runner, "a program has the user's input, files and environment") {
  environment["GREETING"] = "a=b";
  CHECK(run_text(R"((define port (open-output-file "left open"))
                    (write (list (read-line) (read) (eof-object? (read)) (get-environment-variable "GREETING")) port))",
                 {}, "first\n(2 3)") == Finished{});
  CHECK(folder.read("left open") == R"(("first" (2 3) #t "a=b"))");
}

TEST_CASE_METHOD(Runner, "input that arrives in pieces is read whole, wherever it is cut") {
  folder.write("program.scm", R"((display "?")
                                 (write (let* ((datum (read)) (line (read-line)) (two (read-string 2)))
                                          (list datum line two))))");
  const std::string input = "(a \"é\") b\r\n€c";
  for (std::size_t cut = 0; cut < input.size(); ++cut) {
    CAPTURE(cut);
    Process program(command({"run", "program.scm"}));
    program.send(input.substr(0, cut));
    program.wait_for_output("?");
    program.send(input.substr(cut));
    CHECK(program.wait() == Finished{0, R"(?((a "é") " b" "€c"))", ""});
  }
}

TEST_CASE_METHOD(Runner, "the exit status tells how a program ended") {
  CHECK(run_text("(display 1) (exit 7) (display 2)") == Finished{7, "1", ""});
  CHECK(run_text("(exit #f)").status == 1);
  const Finished failed = run_text("(display 1)\n(car 5)\n(display 2)");
  CHECK(failed.status == 1);
  CHECK(failed.output == "1");
  CHECK_THAT(failed.errors, ContainsSubstring("program.scm:2") && ContainsSubstring("car") && EndsWith("\n"));
  CHECK(run({"run", "missing.scm"}) == Finished{1, "", "cradle: cannot read missing.scm: no such file or folder.\n"});
}

TEST_CASE_METHOD(Runner, "--dialect and --max-heap reach the machine") {
  CHECK(run({"run", "--dialect", "lispme", "-"}, "(display 'AbC)").output == "abc");
  const std::string program = "(display (vector-length (make-vector 2000000 0)))";
  CHECK(run({"run", "-"}, program).output == "2000000");
  CHECK(run({"run", "--max-heap", "1M", "-"}, program).status == 1);
}

TEST_CASE_METHOD(Runner, "Ctrl-C ends a program that computes, sleeps or reads, and its files are written") {
  const std::string stuck = GENERATE("(let loop () (loop))", "(sleep 1000)", "(read-line)");
  CAPTURE(stuck);
  folder.write("program.scm", R"((display "kept" (open-output-file "log")) (display "ready"))" + stuck);
  Process program(command({"run", "program.scm"}));
  program.wait_for_output("ready");
  program.signal(SIGINT);
  program.close_input();
  CHECK(program.wait() == Finished{130, "ready", "cradle: interrupted.\n"});
  CHECK(folder.read("log") == "kept");
}

TEST_CASE_METHOD(Runner, "a closed pipe ends a program silently, and a full disk does not") {
  folder.write("yes.scm", R"((let loop () (display "y\n") (loop)))");
  CHECK(shell(R"("$0" run yes.scm | head -1)") == Finished{141, "y\n", ""});
  CHECK(shell(R"("$0" run yes.scm > /dev/full)") ==
        Finished{1, "", "cradle: cannot write the output: the disk is full.\n"});
  folder.write("both.scm", "(display 1) (display 2 (current-error-port))");
  CHECK(shell(R"("$0" run both.scm > /dev/full)").status == 1);
}

TEST_CASE_METHOD(Runner, "Aubrey Jaffer's test of R4RS finds no errors") {
  // It reads its own file, and writes beside it.
  fs::copy_file("/usr/share/doc/scm/examples/r4rstest.scm", folder / "r4rstest.scm");
  folder.write("all.scm", folder.read("r4rstest.scm") + "\n(test-cont) (test-sc4) (test-delay)\n");
  const Finished finished = run({"run", "--fold-case", "all.scm"});
  CHECK(finished.status == 0);
  CHECK(finished.errors.empty());
  CHECK_THAT(finished.output, !ContainsSubstring("BUT EXPECTED") && !ContainsSubstring("errors were"));
  for (const char* part : {";testing continuations", ";testing scheme 4 functions", ";testing DELAY and FORCE"}) {
    const std::size_t start = finished.output.find(part);
    REQUIRE(start != std::string::npos);
    CHECK(finished.output.find("Passed all tests", start) != std::string::npos);
  }
}

TEST_CASE_METHOD(Runner, "a program brings the files that it includes and imports, to run and to a session") {
  folder.write("app/main.scm", R"((import (scheme base) (scheme write) (prefix (only (shapes 2) area) s:) (local))
                                  ; (include "broken.scm")
                                  (cond-expand (no-such-feature (include "missing.scm")) (else))
                                  (include "parts/first.scm")
                                  (display (list (s:area 3) first second origin)))");
  folder.write("app/broken.scm", std::string(1, '\x81'));
  folder.write("app/parts/first.scm", "\uFEFF(define first 1)\r\n(include \"../second.scm\")");
  folder.write("app/second.scm", "(define second 2)");
  folder.write("lib/shapes/2.sld",
               R"((define-library (shapes 2) (export area) (import (scheme base)) (include "a.scm")))");
  folder.write("lib/shapes/a.scm", "(define (area side) (* side side))");
  for (const std::string place : {"app", "option", "variable"}) {
    folder.write(
        place + "/local.sld",
        "(define-library (local) (export origin) (import (scheme base)) (begin (define origin '" + place + ")))");
  }

  CHECK(must({"run", "-I", "lib", "app/main.scm"}) == "(9 1 2 app)");
  environment["CRADLE_LIBRARY_PATH"] = "nowhere::variable:lib";
  CHECK(must({"run", "app/main.scm"}) == "(9 1 2 variable)");
  CHECK(must({"run", "-I", "option", "app/main.scm"}) == "(9 1 2 option)");
  must({"new", "s"});
  CHECK(must({"load", "s", "app/main.scm"}) == "(9 1 2 variable)");
}

TEST_CASE_METHOD(Runner, "a file that is missing or includes itself is a clear error") {
  CHECK_THAT(run_text(R"((include "gone.scm"))").errors, ContainsSubstring("gone.scm"));
  CHECK_THAT(run_text("(import (no such))").errors, ContainsSubstring("(no such)"));
  CHECK_THAT(run_text(R"((include "./program.scm"))").errors, EndsWith("program.scm includes itself.\n"));
  CHECK_THAT(run_text(R"((include "program.scm"))").errors, EndsWith("program.scm includes itself.\n"));
}

}  // namespace
}  // namespace cradle::tests

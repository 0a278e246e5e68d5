// `cradle package`, and the apps that it makes, on the real programs.
#include <unistd.h>

#include "tests/clients/packager.h"
#include "tests/support/catch.h"

namespace cradle::tests {
namespace {

TEST_CASE_METHOD(Packager, "an app has arguments, streams, files and an exit status, and needs no daemon") {
  package(R"((define (main)
               (write (cdr (command-line)))
               (display (read-line) (current-error-port))
               (with-output-to-file "out" (lambda () (display "kept")))
               (if (member "fail" (command-line)) (car 5) (exit 7))))");
  CHECK(app({"--help", "é x", ""}, "in\n") == Finished{7, R"(("--help" "é x" ""))", "in"});
  CHECK(folder.read("out") == "kept");
  const Finished failed = app({"fail"});
  CHECK(failed.status == 1);
  CHECK_THAT(failed.errors, ContainsSubstring("program.scm:5") && ContainsSubstring("car: expected a pair"));
  CHECK_FALSE(std::filesystem::exists(folder / "home"));
  CHECK_FALSE(std::filesystem::exists(folder / "state"));

  package("(define-syntax twice (syntax-rules () ((_ x) (begin x x)))) (twice (display 1))", {});
  CHECK(app() == Finished{0, "11", ""});
}

TEST_CASE_METHOD(Packager, "`cradle` packages and inspects files alone, and links nothing of the daemon's") {
  must({"new", "s"});
  eval("s", std::string(kCounter));
  must({"export", "s", "-o", "s.cradle"});
  must({"daemon", "stop"});
  std::filesystem::create_directory(folder / "bin");
  for (const char* name : {"cradle", "cradle-runtime-small"})
    std::filesystem::copy_file(program_path(name), folder / "bin" / name);
  folder.write("a.scm", kCounter);

  CHECK(shell(R"sh(set -e
                   for origin in a.scm s.cradle ./app; do
                     bin/cradle package $origin --entry '(main)' -o app --force > report
                     ./app
                     bin/cradle inspect app --json | grep -c '"name": "runs"'
                   done)sh") == Finished{0, "11\n11\n11\n", ""});
  CHECK_THAT(shell("bin/cradle package s -o other").errors, ContainsSubstring("bin/cradle-client: no such file"));
  const std::string libraries = shell("ldd bin/cradle").output;
  CHECK_THAT(libraries, ContainsSubstring("libc.so"));
  for (const char* name : {"grpc", "protobuf", "sqlite", "libcrypto"}) CHECK_THAT(libraries, !ContainsSubstring(name));

  if (!std::filesystem::exists(build_path("firmware/microbit-basic.bin"))) return;
  std::filesystem::create_directory_symlink(build_path("firmware"), folder / "firmware");
  for (const std::string option : {"", "--minimal"}) {
    CHECK(shell("bin/cradle package a.scm --entry 1 --board microbit -o - " + option + " | tail -1") ==
          Finished{0, ":00000001FF\r\n", ""});
  }
}

TEST_CASE_METHOD(Packager,
                 "a source is known by its contents, and what it prints stays out of the app and the report") {
  const std::string program = "(display 'loading) (define (main) (display 'running))";
  folder.write("script", program);
  const Finished piped = run({"package", "-", "--entry", "(main)", "-o", "-"}, program);
  CHECK(piped.errors == "loading");
  CHECK_THAT(piped.output, StartsWith("\177ELF"));
  CHECK_THAT(must({"package", "./script", "--entry", "(main)", "-o", "app", "--json"}), StartsWith("{"));
  CHECK(app().output == "running");
  CHECK_THAT(run({"package", "script", "-o", "other"}).errors, ContainsSubstring("write ./script"));
  must({"package", "./script", "--entry", "(main)", "-o", "again"});
  CHECK((folder.read("app") == folder.read("again")));
}

TEST_CASE_METHOD(Packager, "an app is small, and runs in a root that holds nothing else") {
  package(R"((define (main) (display "hello")))");
  const std::string file = folder.read("app");
  if (file.find("san_init") != std::string::npos) return;  // A sanitizer needs its shared library.
  if (file.find(".symtab") == std::string::npos) CHECK(file.size() <= 1536 * 1024);  // A release build has no symbols.

  const std::string chroot = std::string("PATH+=:/usr/sbin; ") + (geteuid() == 0 ? "chroot" : "unshare -r chroot");
  if (shell(chroot + " / true").status == 0) {
    CHECK(shell("mkdir root; cp app root; " + chroot + " root /app") == Finished{0, "hello", ""});
  } else {
    CHECK_THAT(shell("ldd app").errors, ContainsSubstring("not a dynamic executable"));
  }
}

TEST_CASE_METHOD(Packager, "shaking drops what the entry cannot reach, and all else works as before") {
  const std::string report = package(R"(
    (define-library (shapes) (export area) (import (scheme base))
      (begin (define hoard (make-string 9 #\H)) (define (area r) (* 3 r r))))
    (import (shapes))
    (define secret (make-string 9 #\S))
    (define replaced (make-string 9 #\R))
    (define replaced 1)
    (define (unused) secret)
    (define table (make-hash-table eq?))
    (define key (list 1))
    (hash-table-set! table key 'found)
    (define (first-of list) (car list))
    (set! car (lambda (list) 'rebound))
    (define (main)
      (write (list (area 2) 'secret replaced (hash-table-ref table key) (first-of '(1))
                   (guard (e (#t e)) (dynamic-wind list (lambda () (raise 'caught)) list))))))");
  CHECK(app().output == "(12 secret 1 found rebound caught)");
  CHECK_THAT(report, ContainsSubstring("runtime") && ContainsSubstring("first-of") && !ContainsSubstring("unused"));
  const std::string file = folder.read("app");
  for (const char letter : {'H', 'S', 'R'}) {
    CAPTURE(letter);
    CHECK(file.find(std::string(9, letter), folder.read(program_path("cradle-runtime-small")).size()) ==
          std::string::npos);
  }
}

TEST_CASE_METHOD(Packager, "whichever runtime an app gets, it computes what `run` does") {
  const std::string form = GENERATE("(sin 1)", "(expt 1.1 (length (command-line)))", "(expt 2 .5)", "(sqrt -2)",
                                    R"((string->number "1@2"))", R"((read (open-input-string "1@2")))", "'|+1@2|");
  package("(define (main) (write " + form + "))");
  CHECK(app() == run({"run", "-"}, "(write " + form + ")"));
}

TEST_CASE_METHOD(Packager, "an app that deserialises has every primitive that the bytes may name") {
  package("(define bytes (serialize (lambda (x) (exp x)))) (define (main) (write ((deserialize bytes) 0.)))");
  CHECK(app().output == "1.0");
}

TEST_CASE_METHOD(Packager, "a program that uses eval or load keeps its definitions and macros") {
  const std::string call = GENERATE("(eval (read) (interaction-environment))", "(load \"more.scm\")");
  const std::string form = "(display (twice (sort (list hidden 1) <)))";
  folder.write("more.scm", form);
  CHECK_THAT(
      package("(define hidden 42) (define-syntax twice (syntax-rules () ((_ x) (list x x))))", {"--entry", call}),
      ContainsSubstring("no definition"));
  CHECK(app({}, form) == Finished{0, "((1 42) (1 42))", ""});
}

TEST_CASE_METHOD(Packager, "what cannot be packaged is refused with its cause, and nothing is written") {
  folder.write("program.scm", "(define (main) (if (read) (hlep)))");
  folder.write("broken.scm", "(car 5)");
  const auto cause = [this](Words words) {
    words.insert(words.begin(), {"package", "-o", "app"});
    const Finished refused = run(words);
    CHECK(refused.status != 0);
    CHECK_FALSE(std::filesystem::exists(folder / "app"));
    return refused.errors;
  };
  CHECK_THAT(cause({"program.scm", "--entry", "(mian)"}),
             ContainsSubstring("`mian`") && ContainsSubstring("\"main\"?"));
  CHECK_THAT(cause({"program.scm", "--entry", "(main"}), ContainsSubstring("entry:1"));
  CHECK_THAT(cause({"program.scm", "--entry", " "}), ContainsSubstring("needs an expression"));
  CHECK_THAT(cause({"broken.scm", "--entry", "1"}), ContainsSubstring("car") && ContainsSubstring("did not load"));
  CHECK_THAT(cause({"missing.scm"}), ContainsSubstring("cannot read missing.scm"));
  CHECK_THAT(cause({"-"}), ContainsSubstring("it is empty"));
  CHECK_THAT(cause({"/dev/zero"}), ContainsSubstring("64.0 MiB"));
  CHECK_THAT(cause({program_path("cradle-runtime")}), ContainsSubstring("not an app"));

  const Words words = {"package", "program.scm", "--entry", "(main)", "-o", "app"};
  CHECK_THAT(run(words).errors, ContainsSubstring("may use `hlep`"));
  CHECK_THAT(run(words).errors, ContainsSubstring("--force"));
}

TEST_CASE_METHOD(Packager, "a session makes the same app each time, and inspect and import open it") {
  const std::string dialect = GENERATE("r7rs", "lispme");
  must({"new", "s", "--dialect", dialect});
  eval("s", std::string(kCounter));
  CHECK_THAT(run({"package", "s", "-o", "app"}).errors, ContainsSubstring("--entry"));
  must({"package", "s", "--entry", "(main)", "-o", "app"});
  eval("s", "(define junk (iota 1000)) (display junk) junk");
  must({"package", "s", "--entry", "(main)", "-o", "again"});
  CHECK((folder.read("app") == folder.read("again")));
  CHECK(app().output + app().output == "11");

  CHECK_THAT(must({"inspect", "app"}), ContainsSubstring("runs") && ContainsSubstring(dialect));
  must({"import", "app", "copy"});
  CHECK(eval("copy", "(main) (main) runs") == "12\n2");
  must({"package", "copy", "-o", "app", "--force"});
  CHECK(app().output == "3");
}

TEST_CASE_METHOD(Packager, "an app can be put on a board as an image file can") {
  package(kCounter);
  start("bit");
  CHECK(run({"restore", "app", "bit"}).status == 0);
  CHECK(run({"eval", "@bit", "(procedure? main)"}).output == "#t\n");
}

TEST_CASE_METHOD(Packager, "without an entry, an app goes on with the paused computation") {
  const std::string more = GENERATE("", "(later)");
  must({"new", "s"});
  eval("s", R"((define (later) 'later) (define go #f)
               (define (work) (map (lambda (n) (do () (go) (sleep 0.01)) (* n n)) '(1 2 3))))");
  must({"eval", "s", "--detach", "(work) " + more + " ; the end"});
  REQUIRE(eventually([&] { return state("s") == "waiting"; }));
  must({"pause", "s"});
  eval("s", "(set! go #t)");
  CHECK(field({"package", "s", "-o", "app"}, "shaken") == (more.empty() ? "true" : "false"));
  CHECK(app() == Finished{0, more.empty() ? "(1 4 9)\n" : "later\n", ""});
  CHECK(state("s") == "paused");
}

TEST_CASE_METHOD(Packager, "an app of a newer format is refused, and one that uses the reserved field is not") {
  package(kCounter);
  const std::string good = folder.read("app");
  for (const std::string& newer : newer_forms_of(good)) {
    folder.write("app", newer);
    for (const Finished& refused :
         {app(), run({"inspect", "app"}), run({"package", "./app", "-o", "new"}), run({"import", "app", "s"})}) {
      CHECK(refused.status == 1);
      CHECK_THAT(refused.errors, ContainsSubstring("Use a newer one."));
    }
  }
  CHECK_FALSE(std::filesystem::exists(folder / "new"));
  CHECK_FALSE(std::filesystem::exists(folder / "home"));
  folder.write("app", with_trailer_byte(good, 44, 1));
  CHECK(app() == Finished{0, "1", ""});
}

TEST_CASE_METHOD(Packager, "a damaged app says so") {
  package(kCounter);
  std::string file = folder.read("app");
  file[file.size() - 100] ^= 1;
  folder.write("app", file);
  CHECK_THAT(app().errors, ContainsSubstring("damaged"));
  CHECK_THAT(run({"import", "app", "s"}).errors, ContainsSubstring("damaged"));
  CHECK(must({"ls", "--json"}) == "[]");
}

}  // namespace
}  // namespace cradle::tests

// `cradle package`, and the apps that it makes, on the real programs.
#include <sys/syscall.h>
#include <unistd.h>
#include <zlib.h>

#include <csignal>
#include <cstring>

#include "tests/support/catch.h"
#include "tests/support/cradle.h"

namespace cradle::tests {
namespace {

struct Packager : Cradle {
  Packager() { environment["XDG_STATE_HOME"] = folder / "state"; }

  // Makes "app" of a program's text, and returns the report.
  std::string package(std::string_view program, Words options = {"--entry", "(main)"}) const {
    folder.write("program.scm", program);
    options.insert(options.begin(), {"package", "program.scm", "-o", "app", "--force"});
    return must(options);
  }
  std::string package_persisting(std::string_view program) const {
    return package(program, {"--entry", "(main)", "--persist"});
  }

  Command app_command(Words arguments = {}) const {
    arguments.insert(arguments.begin(), "./app");
    return {arguments, environment, folder.path()};
  }
  Finished app(const Words& arguments = {}, std::string_view input = "") const {
    return tests::run(app_command(arguments), input);
  }
  void kill_app_at(std::string_view output, const Words& arguments = {}) const {
    Process process(app_command(arguments));
    process.wait_for_output(output);
    process.signal(SIGKILL);
    process.wait();
  }

  std::filesystem::path state_file() const {
    for (const auto& entry : std::filesystem::directory_iterator(folder / "state/cradle/apps")) {
      if (entry.path().extension() == ".state") return entry.path();
    }
    return {};
  }
};

// The file starts with the number of the system call that the process is in, and its first argument.
bool waits_in_read(const Process& process) {
  return read_file("/proc/" + std::to_string(process.id()) + "/syscall")
      .starts_with(std::to_string(SYS_read) + " 0x0 ");
}

// Sets a byte of the trailer of an app or a state, and mends the checksum. docs/app-file.md has the offsets.
std::string with_trailer_byte(std::string file, std::size_t offset, char byte) {
  char* const trailer = &file[file.size() - 64];
  trailer[offset] = byte;
  std::uint64_t start = 0;
  std::memcpy(&start, trailer, sizeof start);
  const uLong sum = crc32_z(0, reinterpret_cast<const Bytef*>(&file[start]), file.size() - 16 - start);
  std::memcpy(trailer + 48, &sum, 4);
  return file;
}

// With a later version, and with a flag that has no meaning yet.
std::vector<std::string> newer_forms_of(const std::string& file) {
  return {with_trailer_byte(file, 52, 2), with_trailer_byte(file, 43, 1)};
}

constexpr std::string_view kCounter = "(define runs 0) (define (main) (set! runs (+ runs 1)) (display runs))";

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
  const auto refusal = [this](Words words) {
    words.insert(words.begin(), {"package", "-o", "app"});
    const Finished refused = run(words);
    CHECK(refused.status != 0);
    CHECK_FALSE(std::filesystem::exists(folder / "app"));
    return refused.errors;
  };
  CHECK_THAT(refusal({"program.scm", "--entry", "(mian)"}),
             ContainsSubstring("`mian`") && ContainsSubstring("\"main\"?"));
  CHECK_THAT(refusal({"program.scm", "--entry", "(main"}), ContainsSubstring("entry:1"));
  CHECK_THAT(refusal({"program.scm", "--entry", " "}), ContainsSubstring("needs an expression"));
  CHECK_THAT(refusal({"broken.scm", "--entry", "1"}), ContainsSubstring("car") && ContainsSubstring("did not load"));
  CHECK_THAT(refusal({"missing.scm"}), ContainsSubstring("cannot read missing.scm"));
  CHECK_THAT(refusal({"-"}), ContainsSubstring("it is empty"));
  CHECK_THAT(refusal({"/dev/zero"}), ContainsSubstring("64.0 MiB"));
  CHECK_THAT(refusal({program_path("cradle-runtime")}), ContainsSubstring("not an app"));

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
  must({"sim", "start", "bit"});
  CHECK(run({"restore", "app", "bit"}).status == 0);
  CHECK(run({"eval", "@bit", "(procedure? main)"}).output == "#t\n");
  must({"sim", "stop", "bit"});
}

TEST_CASE_METHOD(Packager, "without an entry, an app goes on with the paused computation") {
  const std::string more = GENERATE("", "(later)");
  must({"new", "s"});
  eval("s", R"((define (later) 'later) (define go #f)
               (define (work) (map (lambda (n) (do () (go) (sleep 0.01)) (* n n)) '(1 2 3))))");
  must({"eval", "s", "--detach", "(work) " + more + " ; the end"});
  REQUIRE(eventually([&] { return field({"info", "s"}, "state") == "waiting"; }));
  must({"pause", "s"});
  eval("s", "(set! go #t)");
  CHECK(field({"package", "s", "-o", "app"}, "shaken") == (more.empty() ? "true" : "false"));
  CHECK(app() == Finished{0, more.empty() ? "(1 4 9)\n" : "later\n", ""});
  CHECK(field({"info", "s"}, "state") == "paused");
}

TEST_CASE_METHOD(Packager, "a session's processes go on in its app, and from run to run") {
  must({"new", "s"});
  eval("s",
       R"((define server (spawn (lambda () (do ((n 1 (+ n 1))) (#f) (recv ((from tag 'next) (! from (list tag n))))))))
               (define (main) (display (!? server 'next))))");
  must({"package", "s", "--entry", "(main)", "--persist", "-o", "app"});
  CHECK(app() == Finished{0, "1", ""});
  CHECK(app() == Finished{0, "2", ""});

  eval("s", R"((spawn (lambda () (do () ((file-exists? "go")) (sleep 0.01)) (display "went"))))");
  must({"package", "s", "-o", "app", "--force"});
  folder.write("go", "");
  CHECK(app() == Finished{0, "went", ""});
}

TEST_CASE_METHOD(Packager, "the to-do example keeps its tasks between runs, wherever it is moved") {
  must({"package", source_path("examples/todo.scm"), "--entry", "(main)", "--persist", "-o", "app"});
  app({"add", "buy", "milk"});
  app({"add", "call"});
  CHECK(app({"done", "1"}) == Finished{0, "1. call\n", ""});
  CHECK(app({"done", "9"}) == Finished{1, "", "todo: there is no task 9\n"});
  CHECK(shell("cp app moved && ./moved undo").output == "1. buy milk\n2. call\n");
  CHECK(shell("CRADLE_APP_STATE=other ./app").output == "nothing to do\n");
  must({"import", state_file(), "todo"});
  CHECK(eval("todo", "tasks") == R"(("buy milk" "call"))");
}

TEST_CASE_METHOD(Packager, "one run's unread input does not reach the next") {
  package_persisting("(define (main) (display (read-line)))");
  CHECK(app({}, "a\nb\n").output == "a");
  CHECK(app({}, "c\n").output == "c");
}

TEST_CASE_METHOD(Packager, "a killed app goes on where it was, and a second copy is refused meanwhile") {
  package_persisting(R"((define (main)
                          (let ((log (open-output-file "log")))
                            (display "start " log)
                            (checkpoint)
                            (display "waiting ")
                            (do () ((file-exists? "go")) (sleep 0.01))
                            (display "end" log)
                            (write (cdr (command-line))))))");
  {
    Process first(app_command({"a"}));
    first.wait_for_output("waiting");
    const Finished second = app();
    CHECK(second.status == 1);
    CHECK_THAT(second.errors, StartsWith("app: it is already running"));
    first.signal(SIGKILL);
    first.wait();
  }
  folder.write("go", "");
  SECTION("run bare, it only finishes") { CHECK_THAT(app().output, EndsWith(R"(("a"))")); }
  SECTION("asked for more, it does both") { CHECK_THAT(app({"b"}).output, EndsWith(R"(("a")waiting ("b"))")); }
  CHECK(folder.read("log") == "start end");
  CHECK(app({"c"}).output == R"(waiting ("c"))");
}

TEST_CASE_METHOD(Packager, "an app that is started in another folder keeps to the files that it had") {
  package_persisting(R"scheme(
    (define log #f)
    (define (main)
      (unless log
        (set! log (open-output-file "log"))
        (write 1 log) (display "ready") (flush-output-port) (checkpoint) (display "saved")
        (read-line)
        (with-output-to-file "later" (lambda () (write 'resumed))))
      (write 2 log)))scheme");
  kill_app_at("saved");
  folder.write("other/log", "precious");
  const Command elsewhere{{folder / "app"}, environment, folder / "other"};
  for (int run = 0; run < 2; ++run) REQUIRE(tests::run(elsewhere).status == 0);
  CHECK(folder.read("log") == "122");
  CHECK(folder.read("later") == "resumed");
  CHECK(folder.read("other/log") == "precious");
}

TEST_CASE_METHOD(Packager, "a computation is saved unasked, and starts anew once it has ended") {
  package(R"((display "start ") (do () ((file-exists? "go"))) (display "end"))", {"--persist"});
  {
    Process process(app_command());
    process.wait_for_output("start");
    REQUIRE(eventually([&] { return !state_file().empty(); }));
    process.signal(GENERATE(SIGKILL, SIGINT));
    process.wait();
  }
  folder.write("go", "");
  CHECK(app().output == "end");
  CHECK(app().output == "start end");
}

TEST_CASE_METHOD(Packager, "an app that is killed at its prompt has lost nothing") {
  const std::string reading = GENERATE("(read)", "(string->number (read-line (current-input-port)))");
  package_persisting("(define (main) (let ask ((sum 0)) (display sum) (ask (+ sum " + reading + "))))");
  {
    Process process(app_command());
    for (const auto& [typed, sum] : {std::pair("20\n", "20"), std::pair("22\n", "42")}) {
      process.send(typed);
      process.wait_for_output(sum);
    }
    REQUIRE(eventually([&] { return waits_in_read(process); }));
    process.signal(SIGKILL);
    process.wait();
  }
  CHECK(app({}, "100\n").output == "142");
}

TEST_CASE_METHOD(Packager, "kills in the middle of saves always leave a whole state") {
  package_persisting(R"((define data (make-vector 50000 0))
                        (define (main)
                          (do () ((file-exists? "stop"))
                            (vector-fill! data (+ (vector-ref data 0) 1))
                            (checkpoint)
                            (display "."))
                          (display (if (= (vector-ref data 0) (vector-ref data 49999)) (vector-ref data 0) -1))))");
  constexpr int kKills = 12;
  for (int kill = 0; kill < kKills; ++kill) kill_app_at("...");
  folder.write("stop", "");
  const std::string output = app().output;
  CHECK(std::stoi(output.substr(output.find_first_not_of('.'))) >= 2 * kKills);
}

TEST_CASE_METHOD(Packager, "Ctrl-C or an error ends a run for good, and keeps its variables") {
  package_persisting(R"((define runs 0)
                        (define (main) (set! runs (+ runs 1)) (display runs) (set! runs (read)) (car 5)))");
  Process process(app_command());
  process.wait_for_output("1");
  REQUIRE(eventually([&] { return waits_in_read(process); }));
  process.signal(SIGINT);
  CHECK(process.wait().status == 130);
  CHECK(app({}, "7").output == "2");
  CHECK(app({}, "0").output == "8");
}

TEST_CASE_METHOD(Packager, "a state that cannot be saved, or is damaged or newer, is left as it was") {
  package_persisting(kCounter);
  app();
  const std::string good = folder.read(state_file());
  const Finished full = shell("(ulimit -f 0; ./app) 2>&1 | cat");
  CHECK_THAT(full.output, ContainsSubstring("cannot save its state"));
  CHECK(folder.read(state_file()) == good);

  const auto refusal = [this](const std::string& bytes) {
    folder.write(state_file(), bytes);
    const Finished refused = app();
    CHECK(refused.status == 1);
    CHECK(folder.read(state_file()) == bytes);
    return refused.errors;
  };
  for (std::size_t at = 8; at < good.size(); at += at + 64 < good.size() ? 61U : 3U) {
    std::string flipped = good;
    flipped[at] ^= 0x10;
    CHECK_THAT(refusal(flipped), ContainsSubstring("move it away"));
  }
  CHECK_THAT(refusal(good.substr(0, good.size() / 2)), ContainsSubstring("cut short"));
  CHECK_THAT(refusal(""), ContainsSubstring("cut short"));
  for (const std::string& newer : newer_forms_of(good)) CHECK_THAT(refusal(newer), ContainsSubstring("a newer one"));

  folder.write("foreign", good);
  package_persisting("(define (main) 1)");
  CHECK_THAT(shell("CRADLE_APP_STATE=foreign ./app").errors, ContainsSubstring("another app"));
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

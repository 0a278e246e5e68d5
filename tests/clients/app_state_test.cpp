// An app that is packaged with --persist keeps its state, however a run ends.
#include <sys/syscall.h>

#include <csignal>

#include "tests/clients/packager.h"
#include "tests/support/catch.h"

namespace cradle::tests {
namespace {

// The file starts with the number of the system call that the process is in, and its first argument.
bool waits_in_read(const Process& process) {
  return read_file("/proc/" + std::to_string(process.id()) + "/syscall")
      .starts_with(std::to_string(SYS_read) + " 0x0 ");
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

  const auto refusal_of = [this](const std::string& bytes) {
    folder.write(state_file(), bytes);
    const Finished refused = app();
    CHECK(refused.status == 1);
    CHECK(folder.read(state_file()) == bytes);
    return refused.errors;
  };
  const auto stride_at = [&good](std::size_t at) { return at + kTrailerBytes < good.size() ? 61U : 3U; };
  for (std::size_t at = 8; at < good.size(); at += stride_at(at)) {
    std::string flipped = good;
    flipped[at] ^= 0x10;
    CHECK_THAT(refusal_of(flipped), ContainsSubstring("move it away"));
  }
  CHECK_THAT(refusal_of(good.substr(0, good.size() / 2)), ContainsSubstring("cut short"));
  CHECK_THAT(refusal_of(""), ContainsSubstring("cut short"));
  for (const std::string& newer : newer_forms_of(good)) CHECK_THAT(refusal_of(newer), ContainsSubstring("a newer one"));

  folder.write("foreign", good);
  package_persisting("(define (main) 1)");
  CHECK_THAT(shell("CRADLE_APP_STATE=foreign ./app").errors, ContainsSubstring("another app"));
}

}  // namespace
}  // namespace cradle::tests

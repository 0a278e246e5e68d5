// The program cradled as an operator meets it: starting, stopping, being killed, crashing, and a full disk.
#include <sys/resource.h>
#include <sys/syscall.h>

#include <atomic>
#include <csignal>
#include <fstream>
#include <iterator>
#include <list>
#include <random>
#include <thread>

#include "storage/sqlite/database.h"
#include "tests/support/api_client.h"
#include "tests/support/catch.h"
#include "tests/support/daemon_process.h"
#include "tests/support/programs.h"
#include "tests/support/setting.h"

namespace cradle::tests {
namespace {

namespace fs = std::filesystem;

void call_until_answered(const proto::Home& home, const std::function<void(ApiClient&)>& call) {
  const bool answered = eventually([&] {
    try {
      ApiClient client(home.address());
      call(client);
      return true;
    } catch (const CallFailed&) {
      return false;
    }
  });
  if (!answered) throw CallFailed("the daemon never came back");
}

// A thread, other than the first, that wants the processor and has had it for a while. On a busy machine, wanting it
// alone says nothing.
std::optional<pid_t> busy_thread(pid_t process) {
  constexpr std::size_t kState = 2;  // Fields of a thread's "stat".
  constexpr std::size_t kUserTicks = 13;
  for (const fs::directory_entry& task : fs::directory_iterator("/proc/" + std::to_string(process) + "/task")) {
    std::ifstream file(task.path() / "stat");  // Empty if the thread has ended.
    const std::vector<std::string> fields{std::istream_iterator<std::string>(file), {}};
    const pid_t thread = std::stoi(task.path().filename());
    if (thread != process && fields.size() > kUserTicks && fields[kState] == "R" &&
        std::stoi(fields[kUserTicks]) >= 5) {
      return thread;
    }
  }
  return std::nullopt;
}

// $CRADLE_TEST_KILLS makes it longer.
TEST_CASE_METHOD(Operator, "no acknowledged evaluation is lost or applied twice under kill -9", "[kills]") {
  const int kills = setting("CRADLE_TEST_KILLS", 25);
  const std::vector<std::string> work{"", "(vector-set! v (modulo n 64) (make-string 9000 #\\x))", "(sleep 0.11)", ""};
  std::optional<DaemonProcess> daemon(std::in_place, home);

  std::vector<int> acknowledged(work.size());
  std::atomic<int> wrong_answers = 0;
  std::vector<std::jthread> clients;
  for (std::size_t client = 0; client < work.size(); ++client) {
    const std::string name = std::to_string(client);
    must({"new", name});
    eval(name, "(define n 0) (define v (make-vector 64))");
    clients.emplace_back([&, client, name](const std::stop_token& stop) {
      for (int& count = acknowledged[client]; !stop.stop_requested();) {
        const std::string next = std::to_string(++count);
        call_until_answered(home, [&](ApiClient& api) {
          if (api.eval(name, "(set! n (+ n 1))" + work[client] + "n", next) != next) ++wrong_answers;
        });
      }
    });
  }
  std::mt19937 random(1);
  for (int kill = 0; kill < kills; ++kill) {
    std::this_thread::sleep_for(std::chrono::microseconds(random() % 200'000));
    daemon->signal(SIGKILL);
    daemon->wait();
    daemon.emplace(home);
  }
  clients.clear();

  CHECK(wrong_answers == 0);
  for (std::size_t client = 0; client < work.size(); ++client) {
    CHECK(eval(std::to_string(client), "n") == std::to_string(acknowledged[client]));
  }
  CHECK(field({"store", "check"}, "ok") == "true");
}

TEST_CASE_METHOD(Operator, "after kill -9 a computation goes on, and its transcript has each line once") {
  must({"new", "s"});
  must({"eval", "s", "--detach", kCountSlowly});
  REQUIRE(eventually([&] { return std::stoi(version("s")) > 2; }));
  kill_daemon();
  CHECK(must({"attach", "s"}) == slow_count());
}

TEST_CASE_METHOD(Operator, "SIGTERM checkpoints what runs, tells its clients, and exits") {
  DaemonProcess daemon(home);
  must({"new", "s"});
  Process client(command({"eval", "s", "(define x 1) (sleep 0.2) (set! x 2) (display \"set\") (let spin () (spin))"}));
  client.wait_for_output("set");
  daemon.signal(SIGTERM);
  CHECK(daemon.wait().status == 0);
  CHECK_THAT(client.wait().errors, ContainsSubstring("goes on"));
  CHECK(eval("s", "x") == "2");
}

TEST_CASE_METHOD(Operator, "of daemons that start at once, one serves; and a store has one daemon") {
  std::list<Process> daemons;
  while (daemons.size() < 5) daemons.emplace_back(DaemonProcess::command(home));
  REQUIRE(eventually([&] { return std::ranges::count_if(daemons, &Process::running) == 1 && home.is_served(); }));
  for (Process& daemon : daemons) {
    if (!daemon.running()) CHECK(daemon.wait().status == proto::kAlreadyRunningStatus);
  }
  must({"new", "s"});

  fs::create_symlink(home.store(), folder / "alias");
  const Finished other =
      tests::run(DaemonProcess::command(proto::Home(folder / "other"), {"--store", folder / "alias"}));
  CHECK(other.status == proto::kAlreadyRunningStatus);
}

TEST_CASE("a home of any length and spelling works, and socket and store are for its user alone") {
  Cradle cradle;
  const proto::Home home(cradle.folder / GENERATE(std::string("home"), std::string(150, 'x'), std::string("a b?%é#")));
  cradle.environment["CRADLE_HOME"] = home.folder();
  CHECK(cradle.shell("umask 0; $0 new s && $0 eval s '(+ 1 2)'").output == "3\n");
  for (const fs::path& path : {home.socket(), home.store(), fs::path(home.store().string() + "-wal")}) {
    CHECK((status(path).permissions() & (fs::perms::group_all | fs::perms::others_all)) == fs::perms::none);
  }
}

TEST_CASE_METHOD(Operator, "a daemon whose home is deleted stops") {
  DaemonProcess daemon(home);
  remove_all(home.folder());
  CHECK(daemon.wait().status == 0);
}

TEST_CASE_METHOD(Operator, "a disk that takes no more gives an error, and work goes on when there is room") {
  DaemonProcess daemon(home);
  must({"new", "s"});
  eval("s", "(define x 1)");
  const std::string before = version("s");
  const auto limit_files = [&](rlim_t bytes) {
    const rlimit limit{bytes, RLIM_INFINITY};
    REQUIRE(prlimit(daemon.id(), RLIMIT_FSIZE, &limit, nullptr) == 0);
  };
  limit_files(file_size(fs::path(home.store().string() + "-wal")));
  const Finished failed = run({"eval", "s", "(set! x 2) x"});
  CHECK((failed.status == 1 && failed.output.empty()));
  CHECK_THAT(failed.errors, ContainsSubstring("back at version " + before));
  limit_files(RLIM_INFINITY);
  CHECK(eval("s", "x") == "1");
  CHECK(field({"store", "check"}, "ok") == "true");
}

TEST_CASE_METHOD(Operator, "a session that keeps crashing the daemon is parked, and no other") {
  for (const char* name : {"culprit", "sleeper"}) must({"new", name});
  must({"eval", "sleeper", "--detach", "(sleep 1000)"});
  must({"eval", "culprit", "--detach", kSpin});
  must({"daemon", "stop"});

  // A fault that happens to hit the thread between two slices blames nobody, so it may take more than three.
  int crashes = 0;
  for (;; ++crashes) {
    REQUIRE(crashes < 20);
    DaemonProcess daemon(home);
    if (daemon.errors().find("session-parked") != std::string::npos) break;
    const rlimit no_core{0, 0};
    prlimit(daemon.id(), RLIMIT_CORE, &no_core, nullptr);
    std::optional<pid_t> worker;
    REQUIRE(eventually([&] { return (worker = busy_thread(daemon.id())).has_value(); }));
    syscall(SYS_tgkill, daemon.id(), *worker, SIGABRT);
    daemon.wait();
  }
  CHECK(crashes >= 3);
  CHECK(state("culprit") == "paused");
  CHECK_THAT(field({"info", "culprit"}, "trouble"), ContainsSubstring("crashed"));
  CHECK(state("sleeper") == "waiting");
  must({"resume", "culprit"});
  CHECK(state("culprit") == "running");
}

TEST_CASE_METHOD(Operator,
                 "a message that arrived is not returned, though its sender had not heard before the unlink") {
  for (const char* name : {"a", "b"}) must({"new", name});
  eval("b", kBox);
  must({"link", "a", "b"});
  storage::sqlite::Database store(home.store(), storage::sqlite::Access::Write);
  store.run_script(
      "CREATE TRIGGER deaf BEFORE INSERT ON versions WHEN NEW.source = 'to b' BEGIN SELECT RAISE(FAIL, 'no'); END");
  must({"eval", "a", "--detach", send_to_box("b", "1")});
  REQUIRE(eventually([&] { return eval("b", "got") == "(1)"; }));
  must({"unlink", "a", "b"});
  must({"daemon", "stop"});

  store.run_script("DROP TRIGGER deaf");
  REQUIRE(eventually([&] { return must({"log", "a"}).find("to b") != std::string::npos; }));
  CHECK(run({"attach", "a", "--background"}).errors.empty());
  CHECK(eval("b", "got") == "(1)");
}

}  // namespace
}  // namespace cradle::tests

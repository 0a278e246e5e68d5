// The program cradled as an operator meets it: starting, being killed, full disks, and clients over TCP.
#include <sys/resource.h>
#include <sys/syscall.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <list>
#include <random>
#include <thread>

#include "storage/sqlite/database.h"
#include "tests/support/api_client.h"
#include "tests/support/catch.h"
#include "tests/support/cradle.h"
#include "tests/support/daemon_process.h"

namespace cradle::tests {
namespace {

namespace fs = std::filesystem;

struct Operator : Cradle {
  proto::Home home{folder / "home"};
};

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

// A thread that wants the processor and has had it for a while, other than the first. On a busy machine any may want
// it.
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
  const char* const wanted = std::getenv("CRADLE_TEST_KILLS");
  const int kills = wanted != nullptr ? std::stoi(wanted) : 25;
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
  must({"eval", "s", "--detach", "(do ((i 0 (+ i 1))) ((= i 200) 'done) (display i) (newline) (sleep 0.01))"});
  REQUIRE(eventually([&] { return std::stoi(field({"info", "s"}, "version")) > 2; }));
  kill_daemon();
  std::string expected;
  for (int line = 0; line < 200; ++line) expected += std::to_string(line) + "\n";
  CHECK(must({"attach", "s"}) == expected + "done");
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
  const std::string version = field({"info", "s"}, "version");
  const auto limit_files = [&](rlim_t bytes) {
    const rlimit limit{bytes, RLIM_INFINITY};
    REQUIRE(prlimit(daemon.id(), RLIMIT_FSIZE, &limit, nullptr) == 0);
  };
  limit_files(file_size(fs::path(home.store().string() + "-wal")));
  const Finished failed = run({"eval", "s", "(set! x 2) x"});
  CHECK((failed.status == 1 && failed.output.empty()));
  CHECK_THAT(failed.errors, ContainsSubstring("back at version " + version));
  limit_files(RLIM_INFINITY);
  CHECK(eval("s", "x") == "1");
  CHECK(field({"store", "check"}, "ok") == "true");
}

TEST_CASE_METHOD(Operator, "a session that keeps crashing the daemon is parked, and no other") {
  for (const char* name : {"culprit", "sleeper"}) must({"new", name});
  must({"eval", "sleeper", "--detach", "(sleep 1000)"});
  must({"eval", "culprit", "--detach", "(let spin () (spin))"});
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
  CHECK(field({"info", "culprit"}, "state") == "paused");
  CHECK_THAT(field({"info", "culprit"}, "trouble"), ContainsSubstring("crashed"));
  CHECK(field({"info", "sleeper"}, "state") == "waiting");
  must({"resume", "culprit"});
  CHECK(field({"info", "culprit"}, "state") == "running");
}

TEST_CASE_METHOD(Operator, "a source that was cut off, or whose request id is too long, is not evaluated") {
  must({"new", "s"});
  ApiClient client(home.address());
  CHECK_THROWS_WITH(client.eval_cut_short("s", "(define x 1)"), ContainsSubstring("ended before"));
  CHECK_THROWS_WITH(client.eval("s", "1", std::string(129, 'x')), ContainsSubstring("request id"));
  CHECK(field({"info", "s"}, "version") == "1");
}

TEST_CASE_METHOD(Operator, "a request from a later API is refused, and changes nothing") {
  must({"new", "s"});
  ApiClient client(home.address());
  const char* const evaluate = GENERATE("/cradle.v1.Sessions/EvaluateSmall", "/cradle.v1.Sessions/Evaluate");
  const std::string target = encoded_field(1, encoded_field(1, "s"));
  const std::string text = encoded_field(2, "(define x 1)");
  const std::string request = target + encoded_field(2, text);

  CHECK_THROWS_WITH(client.call(evaluate, request + encoded_field(15, 1)),
                    ContainsSubstring("field 15 of cradle.v1.EvaluateRequest") && ContainsSubstring("newer daemon"));
  CHECK_THROWS_WITH(client.call(evaluate, target + encoded_field(2, text + encoded_field(15, 1))),
                    ContainsSubstring("field 15 of cradle.v1.SourceFile"));
  CHECK_THROWS_WITH(client.call(evaluate, request + encoded_field(3, encoded_field(15, 1))),
                    ContainsSubstring("field 15 of cradle.v1.SourceFile"));
  CHECK_THROWS_WITH(client.call(evaluate, request + encoded_field(4, 99)),
                    ContainsSubstring("value 99 for cradle.v1.EvaluateRequest.purpose"));
  CHECK_THROWS_AS(client.call("/cradle.v2.Sessions/EvaluateSmall", request), CallFailed);
  CHECK(field({"info", "s"}, "version") == "1");
}

TEST_CASE_METHOD(Operator,
                 "a message that arrived is not returned, though its sender had not heard before the unlink") {
  for (const char* name : {"a", "b"}) must({"new", name});
  eval("b",
       "(define got '()) (register 'box (spawn (lambda () (do () (#f) (let ((m (?))) (set! got (cons m got)))))))");
  must({"link", "a", "b"});
  storage::sqlite::Database store(home.store(), storage::sqlite::Access::Write);
  store.run_script(
      "CREATE TRIGGER deaf BEFORE INSERT ON versions WHEN NEW.source = 'to b' BEGIN SELECT RAISE(FAIL, 'no'); END");
  must({"eval", "a", "--detach", "(! (whereis 'box (node \"b\")) 1)"});
  REQUIRE(eventually([&] { return eval("b", "got") == "(1)"; }));
  must({"unlink", "a", "b"});
  must({"daemon", "stop"});

  store.run_script("DROP TRIGGER deaf");
  REQUIRE(eventually([&] { return must({"log", "a"}).find("to b") != std::string::npos; }));
  CHECK(run({"attach", "a", "--background"}).errors.empty());
  CHECK(eval("b", "got") == "(1)");
}

TEST_CASE_METHOD(Operator, "over TCP a client needs the certificate and a token, and reaches only what that allows") {
  const DaemonProcess daemon(home, {"--listen", "127.0.0.1:0"});
  for (const char* name : {"mine", "yours"}) must({"new", name});
  must({"token", "new", "all", "-o", "all.token"});
  must({"token", "new", "some", "-o", "some.token", "--only", "mine", "--only", "new"});
  const std::string all = folder.read("all.token");
  const std::size_t line_end = all.find('\n');
  folder.write("wrong.token", "wrong" + all.substr(line_end));
  const std::string address = field({"daemon", "status"}, "tcp_address");
  const auto remotely = [&](const std::string& token, Words words) {
    Command remote = command(std::move(words));
    remote.environment.insert({{"CRADLE_SERVER", address}, {"CRADLE_TOKEN_FILE", token}});
    return tests::run(remote);
  };

  CHECK(remotely("all.token", {"eval", "yours", "1"}).output == "1\n");
  CHECK(remotely("some.token", {"eval", "mine", "2"}).output == "2\n");
  CHECK_THAT(remotely("some.token", {"ls"}).output, ContainsSubstring("mine") && !ContainsSubstring("yours"));
  for (const Words& words : std::vector<Words>{{"eval", "yours", "1"},
                                               {"info", "yours"},
                                               {"attach", "yours"},
                                               {"log", "yours"},
                                               {"export", "yours", "-o", "x"},
                                               {"fork", "yours", "new"},
                                               {"fork", "mine", "other"},
                                               {"mv", "yours", "new"},
                                               {"mv", "mine", "other"},
                                               {"new", "other"},
                                               {"new", "new", "--allow-dir", "."},
                                               {"store", "backup", "-o", "x"},
                                               {"store", "prune"},
                                               {"daemon", "stop"},
                                               {"token", "ls"}}) {
    CAPTURE(words);
    CHECK_THAT(remotely("some.token", words).errors, ContainsSubstring("only within mine, new"));
    CHECK_THAT(remotely("wrong.token", words).errors, ContainsSubstring("missing or revoked"));
  }
  CHECK_THAT(remotely("all.token", {"token", "new", "more", "-o", "x"}).errors, ContainsSubstring("own machine"));
  CHECK(tests::run({{source_path("examples/python/client.py"), address, "mine", "3", folder / "some.token"}}).output ==
        "3\n");
  CHECK_THROWS_AS(ApiClient(address).ping(), CallFailed);  // It does not speak TLS.

  const Cradle stranger;
  stranger.must({"token", "new", "x", "-o", "x.token"});
  CHECK_THAT(remotely(stranger.folder / "x.token", {"ls"}).errors, ContainsSubstring("made your token file"));
  CHECK(tests::run(DaemonProcess::command(proto::Home(folder / "second"), {"--listen", address})).status == 1);

  must({"store", "backup", "-o", "backup"});
  CHECK(folder.read("backup").find(all.substr(0, line_end)) == std::string::npos);
  must({"token", "rm", "all"});
  CHECK_THAT(remotely("all.token", {"ls"}).errors, ContainsSubstring("missing or revoked"));
}

TEST_CASE_METHOD(Operator, "a client in Python needs only the .proto files, and sees health and reflection") {
  must({"daemon", "start"});
  const auto python = [&](Words words) {
    words.insert(words.begin(), "/usr/bin/python3");
    return tests::run({words});
  };
  const std::string example = source_path("examples/python/client.py");
  CHECK(python({example, home.address(), "s", "(define x 20) (display \"hi\") (newline) (+ x 1)"}) ==
        Finished{0, "hi\n21\n", ""});
  CHECK(python({example, home.address(), "s", "(car x)"}).status == 1);

  // The bytes are an empty request, and one for the list of services.
  const Finished asked =
      python({"-c",
              "import grpc, sys\n"
              "channel = grpc.insecure_channel(sys.argv[1])\n"
              "print(channel.unary_unary('/grpc.health.v1.Health/Check')(b''))\n"
              "ask = channel.stream_stream('/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo')\n"
              "print(next(ask(iter([b'\\x3a\\x00']))))\n",
              home.address()});
  CHECK_THAT(asked.output, StartsWith("b'\\x08\\x01'") && ContainsSubstring("cradle.v1.Sessions"));
}

}  // namespace
}  // namespace cradle::tests

// Each command as a user runs it, against the real daemon.
#include <netinet/in.h>

#include <csignal>
#include <map>
#include <memory>
#include <sstream>

#include "host/descriptor.h"
#include "tests/support/catch.h"
#include "tests/support/cradle.h"

namespace cradle::tests {
namespace {

namespace fs = std::filesystem;

struct Session : Cradle {
  Session() { must({"new", "s"}); }

  std::string state() const { return field({"info", "s"}, "state"); }
};

// A port on loopback that this test holds, and on which nobody listens.
struct DeadProxy {
  DeadProxy() {
    sockaddr_in address{.sin_family = AF_INET, .sin_port = 0, .sin_addr = {htonl(INADDR_LOOPBACK)}, .sin_zero = {}};
    socklen_t size = sizeof address;
    REQUIRE(bind(holder.get(), reinterpret_cast<sockaddr*>(&address), size) == 0);
    REQUIRE(getsockname(holder.get(), reinterpret_cast<sockaddr*>(&address), &size) == 0);
    url = "http://127.0.0.1:" + std::to_string(ntohs(address.sin_port));
  }

  host::Descriptor holder{socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
  std::string url;
};

// Every command that `cradle --help` lists, as its words.
std::vector<Cradle::Words> listed_commands(const Cradle& cradle) {
  std::vector<Cradle::Words> commands;
  std::istringstream help(cradle.must({"--help"}));
  for (std::string line; std::getline(help, line);) {
    if (!line.starts_with("  ")) continue;
    std::istringstream name(line.substr(0, line.find("  ", 2)));
    commands.emplace_back();
    for (std::string word; name >> word;) commands.back().push_back(word);
  }
  return commands;
}

TEST_CASE_METHOD(Cradle, "every command has help with an example that works, and help starts no daemon") {
  std::map<std::string, std::string> examples;
  for (Words words : listed_commands(*this)) {
    const std::string name = words.size() == 1 ? words[0] : words[0] + " " + words[1];
    words.emplace_back("--help");
    const std::string help = must(words);
    CHECK_THAT(help, ContainsSubstring("Usage: cradle " + name));
    examples[name] = help.substr(help.rfind("Example: ") + std::string_view("Example: ").size());
    CHECK_THAT(examples[name], ContainsSubstring("cradle " + name));
  }
  CHECK_FALSE(fs::exists(folder / "home"));

  // These need a board, a database, a browser and `man`.
  for (const char* name : {"device add", "store copy", "ui", "manual"}) CHECK(examples.erase(name) == 1);
  fs::create_symlink(source_path("examples"), folder / "examples");
  std::istringstream story(
      "run,package,completions,daemon start,new,load,eval,repl,reload,names,attach,pause,resume,interrupt,ps,pop,ls,"
      "info,log,tag,diff,rollback,fork,export,import,inspect,sim start,device ls,device info,push,pull,sync,backup,"
      "restore,link,links,unlink,sim stop,device rm,device token,token new,token ls,token rm,store check,store backup,"
      "store prune,store restore,rm,undelete,mv,daemon status,daemon stop");
  for (std::string name; std::getline(story, name, ',');) {
    const Finished finished = shell("PATH=${0%/*}:$PATH; " + examples.at(name));
    INFO(name << " gave " << finished);
    CHECK(finished.status == 0);
    examples.erase(name);
  }
  CHECK(examples.empty());
}

TEST_CASE_METHOD(Cradle, "wrong usage exits with 2 and names the way out") {
  const auto [words, advice] = GENERATE(table<Words, std::string>({
      {{"evla"}, "Did you mean \"eval\"?"},
      {{"status"}, "Did you mean \"daemon status\"?"},
      {{"daemon", "stpo"}, "Did you mean \"daemon stop\"?"},
      {{"hello.scm"}, "cradle run hello.scm"},
      {{"version"}, "Did you mean \"--version\"?"},
      {{"--json", "ls"}, "comes after its command"},
      {{"ls", "--sever", "x"}, "Did you mean \"--server\"?"},
      {{"ls", "--server", ""}, "--server needs a value"},
      {{"export", "s", "-o", ""}, "-o needs a value"},
      {{"rollback", "@bit", "1"}, "@bit is a device"},
      {{"push", "@bit", "s"}, "@bit is a device"},
      {{"eval", "s", "-x"}, "Put -- before"},
      {{"package", "/dev/null", "-o", "-", "--json"}, "both write to standard output"},
      {{"eval", "s"}, "TEXT is missing"},
      {{"eval", "s", "(+", "1)"}, "in quotes"},
      {{"eval", "s", "1", "--detatch"}, "Did you mean \"--detach\"?"},
      {{"eval", "s", "1", "--timeout"}, "--timeout needs a value"},
      {{"new", "s", "--timeout", "nan"}, "a number of seconds above zero"},
      {{"new", "s", "--max-heap", "-1M"}, "a size such as"},
      {{"new", "s", "--dialect", "r6rs"}, "r7rs or lispme"},
      {{"new", "caf\xE9"}, "UTF-8"},
      {{"run"}, "FILE is missing"},
      {{"run", "--dialetc", "lispme", "a.scm"}, "Did you mean \"--dialect\"?"},
      {{"run", "--max-heap", "2G", "a.scm"}, "at most 1.5 GiB"},
      {{"x\033[2J"}, "x\\x1b;[2J"},
  }));
  const Finished finished = run(words);
  CHECK(finished.status == 2);
  CHECK(finished.output.empty());
  CHECK_THAT(finished.errors, StartsWith("cradle: ") && ContainsSubstring(advice));
}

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
    CHECK(state() == "idle");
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
  CHECK(state() == "paused");
  must({"resume", "s"});
  CHECK(run({"attach", "s"}) == Finished{0, "ab\ndone\n", ""});
  CHECK(state() == "idle");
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

  const int version = std::stoi(field({"info", "s"}, "version"));
  const int bytes = std::stoi(field({"info", "s"}, "image_bytes"));
  eval("s", "(define v (make-vector 10000 1))");
  CHECK(std::stoi(field({"info", "s"}, "version")) > version);
  CHECK(std::stoi(field({"info", "s"}, "image_bytes")) >= bytes + 40'000);
}

TEST_CASE_METHOD(Session, "rm has a way back, unless it is forced") {
  eval("s", "(define x 1)");
  CHECK_THAT(run({"rm", "s"}).errors, ContainsSubstring("cradle undelete s"));
  CHECK(must({"ls", "--json"}) == "[]");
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

TEST_CASE_METHOD(Cradle, "the daemon starts and stops on request, in any home and behind any proxy") {
  environment["CRADLE_HOME"] = folder / GENERATE(std::string("hôme %41 #?"), std::string(200, 'h'));
  const DeadProxy proxy;
  environment["http_proxy"] = environment["grpc_proxy"] = proxy.url;
  CHECK(run({"daemon", "status"}).status == 1);
  CHECK(run({"daemon", "stop"}) == Finished{});
  const std::string pid = field({"daemon", "start"}, "pid");
  CHECK(field({"daemon", "start"}, "pid") == pid);

  Cradle other;
  const std::string address = field({"daemon", "status"}, "address");
  other.must({"--server", address, "new", "s"});
  other.environment["CRADLE_SERVER"] = address;
  CHECK(other.eval("s", "1") == "1");
  CHECK_FALSE(fs::exists(other.folder / "home"));

  must({"daemon", "stop"});
  CHECK(run({"daemon", "status"}).status == 1);
  CHECK_THAT(other.run({"ls"}).errors, ContainsSubstring("no daemon answers at " + address));
}

TEST_CASE_METHOD(Cradle, "commands that start at the same moment share one daemon") {
  std::vector<std::unique_ptr<Process>> clients(4);
  for (auto& client : clients) client = std::make_unique<Process>(command({"daemon", "start", "--json"}));
  std::vector<Finished> results;
  for (const auto& client : clients) results.push_back(client->wait());
  const std::string pid = field({"daemon", "status"}, "pid");
  for (const Finished& result : results) CHECK_THAT(result.output, ContainsSubstring("\"pid\": " + pid + ","));
}

TEST_CASE_METHOD(Cradle, "a daemon that cannot start says why") {
  folder.write("home/cradle.db", std::string(8192, 'x'));
  const Finished finished = run({"ls"});
  CHECK(finished.status == 1);
  CHECK_THAT(finished.errors, StartsWith("cradle: the daemon did not start: ") && ContainsSubstring("cradle.db"));

  fs::create_directories(folder / "other/cradled.log");
  environment["CRADLE_HOME"] = folder / "other";
  CHECK_THAT(run({"ls"}).errors, ContainsSubstring("cradled.log: it is a folder. Set CRADLE_HOME"));
}

}  // namespace
}  // namespace cradle::tests

// `cradle ui`, spoken to as a browser would and as one must not. tests/browser/ has the page itself.
#include <array>
#include <csignal>

#include "tests/support/catch.h"
#include "tests/support/cradle.h"
#include "tests/support/loopback.h"

namespace cradle::tests {
namespace {

class Exchange {
 public:
  Exchange(std::uint16_t port, std::string_view request) {
    const timeval patience{kPatience.count(), 0};
    setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    REQUIRE(at_loopback(connect, socket_, port));
    send(socket_.get(), request.data(), request.size(), MSG_NOSIGNAL);
  }

  // All that has come, once that holds the text or the server has hung up.
  const std::string& read(std::string_view until = "\xff") {
    std::array<char, 65'536> buffer{};
    for (ssize_t size = 1; size > 0 && answer_.find(until) == std::string::npos;) {
      size = recv(socket_.get(), buffer.data(), buffer.size(), 0);
      if (size > 0) answer_.append(buffer.data(), static_cast<std::size_t>(size));
    }
    return answer_;
  }
  std::string status() { return read("\r\n").substr(std::string_view("HTTP/1.1 ").size(), 3); }

 private:
  host::Descriptor socket_ = tcp_socket();
  std::string answer_;
};

struct RunningConsole {
  explicit RunningConsole(const Cradle& cradle) : process(cradle.command({"ui"})) {
    process.wait_for_output("/\n");
    const std::string address = process.output().substr(std::string_view("http://").size());
    host = address.substr(0, address.find('/'));
    root = address.substr(host.size(), address.size() - host.size() - 1);
    port = static_cast<std::uint16_t>(std::stoi(host.substr(host.find(':') + 1)));
  }

  Exchange ask(const std::string& method_and_path, const std::string& headers, const std::string& body = "") const {
    return {port, method_and_path + " HTTP/1.1\r\n" + headers + "Content-Length: " + std::to_string(body.size()) +
                      "\r\n\r\n" + body};
  }
  std::string own_host() const { return "Host: " + host + "\r\n"; }
  Exchange post(const std::string& path, const std::string& body = "") const {
    return ask("POST " + root + path, own_host() + "Origin: http://" + host + "\r\n", body);
  }

  Process process;
  std::string host;
  std::string root;  // "/TOKEN/"
  std::uint16_t port = 0;
};

void start_counter(const Cradle& cradle) {
  cradle.must({"new", "counter", "--dialect", "lispme"});
  cradle.must({"load", "counter", source_path("examples/forms/counter.scm")});
  cradle.must({"eval", "counter", "(display 'started) (run)", "--detach"});
  REQUIRE(eventually([&] { return cradle.state("counter") == "waiting"; }));
}

TEST_CASE("the console answers only to its token, its own host and its own origin") {
  const Cradle cradle;
  const RunningConsole console(cradle);
  const std::string create = "call/Sessions/Create";
  const std::string body = R"({"session": "made"})";
  const std::string origin = "Origin: http://" + console.host + "\r\n";
  const std::string port = std::to_string(console.port);

  std::string wrong = console.root;
  wrong[5] ^= 1;
  for (const std::string& root : {std::string("/"), std::string("//"), wrong, console.root.substr(0, 32) + "/",
                                  console.root.substr(0, 33) + "0/", "/?" + console.root}) {
    INFO(root);
    CHECK(console.ask("GET " + root, console.own_host()).status() == "403");
    CHECK(console.ask("GET " + root + "console.js", console.own_host()).status() == "403");
    CHECK(console.ask("POST " + root + create, console.own_host() + origin, body).status() == "403");
  }
  for (const std::string& host : {std::string(), std::string("Host: 127.0.0.1\r\n"), "Host: a.test:" + port + "\r\n",
                                  "Host: 127.0.0.1.test:" + port + "\r\n", "Host: a.test\r\n" + console.own_host()}) {
    INFO(host);
    CHECK(console.ask("GET " + console.root, host).status() == "403");
    CHECK(console.ask("POST " + console.root + create, host + origin, body).status() == "403");
  }
  for (const std::string& other :
       {std::string(), std::string("Origin: null\r\n"), std::string("Origin:\r\n"),
        std::string("Origin: http://127.0.0.1\r\n"), "Origin: http://a.test:" + port + "\r\n",
        "Origin: https://" + console.host + "\r\n", origin + "Origin: http://a.test\r\n"}) {
    INFO(other);
    CHECK(console.ask("POST " + console.root + create, console.own_host() + other, body).status() == "403");
  }
  CHECK(console.ask("GET " + console.root + create, console.own_host(), body).status() == "404");
  CHECK(cradle.must({"ls", "--json"}) == "[]");

  CHECK_THAT(console.ask("GET " + console.root, "Host: localhost:" + port + "\r\n").read(),
             ContainsSubstring("Content-Security-Policy: default-src 'self'"));
  CHECK(console.post(create, body).status() == "200");
  CHECK(cradle.field({"ls"}, "name") == "made");
  CHECK(RunningConsole(cradle).root != console.root);
}

TEST_CASE("the console refuses what is malformed, and goes on") {
  const Cradle cradle;
  start_counter(cradle);
  RunningConsole console(cradle);
  const Exchange silent(console.port, "GET /");

  CHECK(Exchange(console.port, "\x01 nonsense\r\n\r\n").status() == "400");
  CHECK(console.ask("GET " + console.root + "../../etc/passwd", console.own_host()).status() == "404");
  CHECK(console.post("call/Daemon/CreateToken", "{}").status() == "404");
  CHECK(console.post("call/Sessions/List", "{").status() == "400");
  CHECK(console.post("call/Sessions/List", std::string((2 << 20) + 1, ' ')).status() == "413");
  for (const std::string input : {"shake 1 0 0", "tap 1", "tap -1 0 0", "tap 1 99999999999 0", "text 1 2 0 %f"}) {
    CHECK(console.post("screen/input/counter", "receipt\n" + input).status() == "400");
  }
  CHECK_THAT(console.post("screen/watch/absent").read(), ContainsSubstring("no session"));
  CHECK_THAT(console.post("screen/watch/%ff").read(), ContainsSubstring("UTF-8"));

  CHECK_THAT(cradle.refusal({"ui", "--port", std::to_string(console.port)}),
             ContainsSubstring("cannot listen on " + console.host));
  CHECK_THAT(cradle.run({"ui", "countr"}).errors, ContainsSubstring("counter"));

  Exchange watch = console.post("screen/watch/counter");
  CHECK_THAT(watch.read("Counter"), ContainsSubstring("Counter"));
  console.process.signal(SIGINT);
  CHECK(console.process.wait().status == 130);
}

TEST_CASE("input is durable, counts once, takes one row of the log, and leaves the evaluation to attach to") {
  const Cradle cradle;
  start_counter(cradle);
  const RunningConsole console(cradle);
  Exchange watch = console.post("screen/watch/counter");
  for (int tap = 1; tap <= 20; ++tap) {
    REQUIRE(console.post("screen/input/counter", std::to_string(tap) + "\ntap 1 3000 0").status() == "200");
  }
  CHECK_THAT(watch.read(R"("text":"20")"), ContainsSubstring(R"("text":"20")"));
  REQUIRE(eventually([&] { return cradle.state("counter") == "waiting"; }));
  const std::string version = cradle.version("counter");

  cradle.kill_daemon();
  CHECK(console.post("call/Sessions/List", "{}").status() == "503");
  CHECK(cradle.run({"daemon", "status"}).status != 0);
  CHECK(console.post("screen/input/counter", "20\ntap 1 3000 0").status() == "200");
  CHECK_THAT(console.post("screen/watch/counter").read("]}\n"), ContainsSubstring(R"("text":"20")"));
  CHECK(cradle.version("counter") == version);
  CHECK(cradle.shell("$0 log counter | grep -c input").output == "1\n");

  Process attached(cradle.command({"attach", "counter"}));
  attached.wait_for_output("started");
  CHECK(console.post("screen/input/counter", "last\nclose 1 0 0").status() == "200");
  CHECK(attached.wait().output == "started\n#f\n");
}

TEST_CASE("ps tells a process that waits in a dialog from one that sleeps") {
  const Cradle cradle;
  start_counter(cradle);
  cradle.eval("counter", "(spawn (lambda () (sleep 1000)))");
  CHECK(cradle.field({"ps", "counter"}, "state") == "listening");
  CHECK(eventually([&] { return cradle.must({"ps", "counter"}).find("sleeping") != std::string::npos; }));
}

TEST_CASE("a program that opens a dialog under `cradle run` is told where to go") {
  const Finished finished = Cradle().run({"run", "-"}, "(message 1)");
  CHECK(finished.status == 1);
  CHECK_THAT(finished.errors, ContainsSubstring("`cradle ui`"));
}

TEST_CASE("a session hibernates while its dialog is open and watched") {
  Cradle cradle;
  cradle.environment["CRADLE_MEMORY"] = "1K";
  start_counter(cradle);
  const RunningConsole console(cradle);
  Exchange watch = console.post("screen/watch/counter");
  watch.read("Counter");
  CHECK(eventually([&] { return cradle.field({"daemon", "status"}, "sessions_in_memory") == "0"; }));
  CHECK(console.post("screen/input/counter", "\ntap 1 3000 0").status() == "200");
  CHECK_THAT(watch.read(R"("text":"1")"), ContainsSubstring(R"("text":"1")"));
}

}  // namespace
}  // namespace cradle::tests

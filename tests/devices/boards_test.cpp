// Finding boards and working on them, with the real programs on real pseudo-terminals.
#include <array>
#include <atomic>
#include <csignal>
#include <thread>

#include "proto/cable/serial_cable.h"
#include "proto/link/link.h"
#include "tests/devices/wired_board.h"
#include "tests/support/catch.h"
#include "tests/support/one_line.h"

namespace cradle::tests {
namespace {

TEST_CASE("a board takes the commands that a session does") {
  Bench bench;
  bench.start("b");
  CHECK(bench.eval("@b", "(display \"hi\") (+ 1 2)") == "hi\n3");
  check_one_line(bench.run({"eval", "b", "1"}), "is written @b");
  const Finished failed = bench.run({"eval", "@b", "(define kept 1) (car 5)"});
  CHECK(failed.status == 1);
  CHECK_THAT(failed.errors, ContainsSubstring("car"));
  CHECK(bench.run({"eval", "@b", "--atomic", "(set! kept 2) (car 5)"}).status == 1);
  CHECK(bench.eval("@b", "kept") == "1");

  bench.folder.write("twice.scm", "; Doubling\n(define (twice x) (* 2 x))");
  bench.must({"load", "@b", "twice.scm"});
  CHECK_THAT(bench.must({"names", "@b"}), ContainsSubstring("twice"));
  bench.folder.write("twice.scm", "(define (twice x) (list x x))");
  bench.must({"reload", "@b"});
  CHECK(bench.eval("@b", "(twice 4)") == "(4 4)");
  bench.must({"pop", "@b"});
  CHECK(bench.run({"eval", "@b", "twice"}).status == 1);
  CHECK(bench.run({"repl", "@b"}, "(define y 6)\n(* y 7)\n").output == "42\n");

  bench.must({"eval", "@b", "--detach", "(define go #f) (display \"one \") (do () (go) (sleep 0.01)) 'two"});
  REQUIRE(bench.comes_to("@b", "(not go)"));
  bench.must({"pause", "@b"});
  CHECK(bench.state("@b") == "paused");
  Process attached(bench.command({"attach", "@b"}));
  attached.wait_for_output("one ");
  bench.eval("@b", "(set! go #t)");
  bench.must({"resume", "@b"});
  CHECK_THAT(attached.wait().output, StartsWith("one ") && EndsWith("two\n"));
  CHECK(bench.run({"eval", "@b", "--timeout", "0.1", "(let loop () (loop))"}).status != 0);
  CHECK(bench.state("@b") == "idle");
}

TEST_CASE("status, backup and interrupt work in a tight printing loop, and with the heap full") {
  Bench bench;
  const WiredBoard board(bench, "b", {}, {"--ram", "1M"});
  Process client(bench.command({"eval", "@b", "(let loop () (display \"spam\") (loop))"}));
  client.wait_for_output("spam");
  CHECK(bench.state("@b") == "running");
  bench.must({"backup", "b", "-o", "b.cradle"});
  bench.must({"interrupt", "@b"});
  CHECK(client.wait().status == 130);

  bench.must({"eval", "@b", "--detach", "(sleep 1000)"});
  CHECK_THAT(bench.run({"eval", "@b", "(define hog '()) (do () (#f) (set! hog (cons 0 hog)))"}).errors,
             ContainsSubstring("heap is full"));
  CHECK(bench.state("@b") == "waiting");
  bench.must({"backup", "b", "-o", "full.cradle"});
  bench.must({"interrupt", "@b"});
  CHECK(bench.state("@b") == "idle");
  CHECK(bench.eval("@b", "(set! hog #f) 'room") == "room");
}

TEST_CASE("an interrupt reaches a board in the middle of one long step") {
  Bench bench;
  bench.start("b");
  Process client(bench.command({"eval", "@b", "(display \"go\") (sleep 0.05) (number->string (expt 7 12000000))"}));
  client.wait_for_output("go");
  bench.must({"interrupt", "@b"});
  CHECK(client.wait().status == 130);
}

TEST_CASE("a simulated board runs on when the daemon is killed, and is found again") {
  Bench bench;
  bench.start("b");
  bench.eval("@b", "(define p (make-pin 3 'output))");
  const std::filesystem::path pins = bench.pins("b");
  bench.must({"eval", "@b", "--detach", "(do () ((button-pressed? 'a)) (sleep 0.01)) (pin-write! p #t)"});
  bench.kill_daemon();
  bench.folder.write(pins / "a", "1");
  CHECK(eventually([&] { return read_file(pins / "3") == "1023\n"; }));
  CHECK(eventually([&] { return bench.field({"device", "ls"}, "online") == "true"; }));
  CHECK(bench.eval("@b", "(pin-read p)") == "#t");

  bench.must({"sim", "stop", "b"});
  CHECK(bench.field({"device", "ls"}, "online") == "false");
  check_one_line(bench.run({"eval", "@b", "1"}), "sim start b");
}

TEST_CASE("pins and LEDs that were set in a session come to life on the board, and again after a power cut") {
  Bench bench;
  bench.start("b");
  bench.session(
      "s", "(define out (make-pin 0 'output)) (pin-write! out #t) (define in (make-pin 1 'input)) (led-set! 1 0 #t)");
  CHECK_THAT(bench.run({"eval", "s", "(pin-read in)"}).errors, ContainsSubstring("push the session"));
  bench.must({"push", "s", "b"});
  const std::filesystem::path pins = bench.pins("b");
  CHECK(read_file(pins / "0") == "1023\n");

  bench.must({"sim", "stop", "b"});
  std::filesystem::remove_all(pins);
  bench.must({"sim", "start", "b"});
  CHECK(read_file(pins / "0") == "1023\n");
  CHECK_THAT(read_file(pins / "leds"), StartsWith(".#...\n.....\n"));
  bench.folder.write(pins / "1", "700\n");
  CHECK(bench.eval("@b", "(list (analog-read in) (pin-read in))") == "(700 #t)");
}

TEST_CASE("watch-pin tells each change of a pin, and goes on after a power cut") {
  Bench bench;
  bench.start("b");
  const std::filesystem::path pins = bench.pins("b");
  bench.eval("@b", R"(
    (define in (make-pin 1 'input))
    (define levels '())
    (define watching #f)
    (spawn (lambda ()
             (watch-pin in)
             (set! watching #t)
             (let loop () (recv (('pin ,in high?) (set! levels (cons high? levels)))) (loop)))))");
  REQUIRE(bench.comes_to("@b", "watching"));
  std::filesystem::create_directory(pins);
  bench.folder.write(pins / "1", "1023\n");
  REQUIRE(bench.comes_to("@b", "(equal? levels '(#t))"));
  bench.cycle_power("b");
  std::filesystem::remove(pins / "1");
  CHECK(bench.comes_to("@b", "(equal? levels '(#f #t))"));
}

TEST_CASE("a board that speaks a later version of the link is refused, and sent no request") {
  const Bench bench;
  const Relay relay;
  link::SerialCable cable(relay.board_port(), link::kDefaultBaud);
  std::atomic<bool> got_data = false;
  const std::jthread board([&](const std::stop_token& stop) {
    const std::array<std::uint8_t, 1> version{link::kProtocolVersion + 1};
    link::FrameDecoder decoder;
    for (std::uint8_t byte = 0; !stop.stop_requested();) {
      const std::optional<link::Frame> frame = cable.receive({&byte, 1}, 20) == 1 ? decoder.feed(byte) : std::nullopt;
      if (frame && frame->kind == link::FrameKind::Data) got_data = true;
      if (frame && frame->kind == link::FrameKind::Hello)
        link::send_frame(cable, {link::FrameKind::Welcome, frame->position, version});
    }
  });
  CHECK(eventually([&] {
    return bench.run({"device", "add", "b", "--serial", relay.host_port()}).errors.find("update the daemon") !=
           std::string::npos;
  }));
  CHECK(bench.must({"device", "ls", "--json"}) == "[]");
  CHECK_FALSE(got_data);
}

TEST_CASE("a port with no agent gives one clear line and changes nothing") {
  const Bench bench;
  const Relay relay;
  check_one_line(bench.run({"device", "add", "b", "--serial", relay.host_port()}),
                 "no agent answers on " + relay.host_port());
  check_one_line(bench.run({"device", "add", "b", "--serial", "missing"}), "No such file");
  check_one_line(bench.run({"device", "add", "b", "--serial", bench.folder.write("plain", "text")}),
                 "not a serial port");
  check_one_line(bench.run({"device", "add", "b", "--serial", relay.host_port(), "--baud", "7"}), "115200");
  check_one_line(bench.run({"eval", "@b", "1"}), "no device");
  CHECK(bench.folder.read("plain") == "text");
  CHECK(bench.must({"device", "ls", "--json"}) == "[]");
}

TEST_CASE("an agent refuses a state file that is not its own, and leaves it alone") {
  const Bench bench;
  const WiredBoard board(bench, "b");
  const Relay relay;
  const std::string text(100, 'x');
  bench.folder.write("notes.txt", text);
  check_one_line(run(bench.agent("notes.txt", {"--serial", relay.board_port()})), "something else", "cradle-agent");
  check_one_line(run(bench.agent("b.flash", {"--serial", relay.board_port()})), "another agent", "cradle-agent");
  CHECK(bench.folder.read("notes.txt") == text);
  CHECK(run(bench.agent("c.flash", {})).status == 2);
}

TEST_CASE("a killed agent has its image again, and goes on with no host") {
  const Bench bench;
  WiredBoard board(bench, "b", {}, {"--ram", "16K"});
  bench.eval("@b", "(define p (make-pin 0 'output))");
  bench.must({"eval", "@b", "--detach", "(do () ((button-pressed? 'b)) (sleep 0.01)) (pin-write! p #t) 'done"});
  bench.must({"daemon", "stop"});
  board.restart();
  bench.folder.write("b.flash.pins/b", "1");
  CHECK(eventually([&] { return bench.folder.read("b.flash.pins/0") == "1023\n"; }));
  CHECK(bench.must({"attach", "@b"}) == "done");
}

TEST_CASE("an agent that keeps crashing starts in safe mode") {
  const Bench bench;
  WiredBoard board(bench, "b");
  bench.must({"eval", "@b", "--detach", "(let loop () (sleep 0.1) (loop))"});
  for (int crashes = 0; crashes < 3; ++crashes) {
    REQUIRE(bench.comes_to("@b", "#t"));
    board.agent->signal(SIGABRT);
    board.agent->wait();
    board.restart();
  }
  REQUIRE(bench.comes_to("@b", "#t"));
  CHECK(bench.state("@b") == "paused");
  CHECK_THAT(bench.field({"info", "@b"}, "trouble"), ContainsSubstring("safe mode"));
  bench.must({"resume", "@b"});
  CHECK(bench.field({"info", "@b"}, "trouble").empty());
}

TEST_CASE("two boards that swap ports each keep their own name and session") {
  const Bench bench;
  WiredBoard first(bench, "first");
  WiredBoard second(bench, "second");
  check_one_line(bench.run({"device", "add", "third", "--serial", first.relay.host_port()}), "as @first");
  check_one_line(bench.run({"device", "add", "second", "--serial", first.relay.host_port()}), "as @first");
  for (const std::string name : {"first", "second"}) {
    bench.session(name + "-session", "(define who '" + name + ")");
    bench.must({"push", name + "-session", name});
  }

  first.agent.reset();
  second.agent.reset();
  first.agent.emplace(bench.agent("first.flash", {"--serial", second.relay.board_port()}));
  second.agent.emplace(bench.agent("second.flash", {"--serial", first.relay.board_port()}));
  for (const std::string name : {"first", "second"}) {
    REQUIRE(bench.comes_to("@" + name, "(eq? who '" + name + ")"));
    bench.eval("@" + name, "(set! who (list who))");
    bench.must({"sync", name});
    CHECK(bench.eval(name + "-session", "who") == "(" + name + ")");
  }
  bench.must({"device", "rm", "first"});
  CHECK(bench.eval("@second", "who") == "(second)");
}

TEST_CASE("a board dials in with TLS and its token, which is good for nothing else and can be revoked") {
  Bench bench;
  bench.environment["CRADLE_LISTEN"] = "127.0.0.1:0";
  const std::string address = bench.field({"daemon", "start"}, "tcp_address");
  const std::string token = bench.folder.write("token", bench.must({"device", "token", "pi"}) + "\n");
  const Process agent(bench.agent("pi.flash", {"--connect", address, "--token-file", token}));

  REQUIRE(bench.comes_to("@pi", "#t"));
  bench.session("s", "(define x (make-string 5000 #\\x))");
  bench.must({"push", "s", "pi"});
  CHECK(bench.eval("@pi", "(string-length x)") == "5000");
  Command as_client = bench.command({"--server", address, "eval", "@pi", "1"});
  as_client.environment["CRADLE_TOKEN_FILE"] = token;
  check_one_line(run(as_client), "token");

  const std::string second_token = bench.must({"device", "token", "pi"}) + "\n";
  CHECK(eventually([&] { return agent.errors().find("no device's") != std::string::npos; }));
  check_one_line(bench.run({"eval", "@pi", "1"}), "offline");
  bench.folder.write("token", second_token);
  CHECK(bench.comes_to("@pi", "(string? x)"));
}

}  // namespace
}  // namespace cradle::tests

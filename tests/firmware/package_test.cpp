// Apps for a micro:bit: `cradle package --board` makes the .hex, and QEMU runs just that.
#include <fmt/core.h>

#include <filesystem>

#include "tests/support/bench.h"
#include "tests/support/catch.h"

namespace cradle::tests {
namespace {

// A board with a file in its flash. The process's own streams are QEMU's monitor.
class FlashedBoard {
 public:
  FlashedBoard(const Bench& bench, const std::string& loader, const std::string& serial)
      : qemu_({.arguments = {"qemu-system-arm", "-machine", "microbit", "-nodefaults", "-display", "none", "-monitor",
                             "stdio", "-serial", serial, "-device", "loader," + loader},
               .folder = bench.folder / ""}) {}

  std::string port() { return ask("info chardev", "filename=pty:"); }
  // The level of pad 0 of the edge connector, which is line 3 of the chip.
  bool is_pin_0_high() { return (std::stoul(ask("xp /1wx 0x50000504", "0504: "), nullptr, 16) & 8) != 0; }
  void cut_power(const std::string& dump) {
    qemu_.send("stop\nmemsave 0 0x40000 " + dump + "\nquit\n");
    qemu_.wait();
  }

 private:
  // Returns the rest of the line in which the answer has `lead`.
  std::string ask(const std::string& command, const std::string& lead) {
    const std::size_t before = qemu_.output().size();
    qemu_.send(command + "\n");
    std::string said;
    REQUIRE(eventually([&] {
      said = qemu_.output().substr(before);
      said.erase(0, said.find(lead));
      return said.find('\r') != std::string::npos;
    }));
    return said.substr(lead.size(), said.find('\r') - lead.size());
  }

  Process qemu_;
};

// Returns how many bytes of flash it takes.
std::size_t package_minimal(const Bench& bench, const std::string& entry) {
  return std::stoul(bench.field(
      {"package", "s", "--entry", entry, "--board", "microbit", "--minimal", "-o", "app.hex", "--force"}, "bytes"));
}

void check_prints(const Bench& bench, const std::string& text) {
  bench.folder.write("serial.txt", "");
  const FlashedBoard board(bench, "file=app.hex", "file:serial.txt");
  const bool has_printed = eventually([&] { return bench.folder.read("serial.txt").find(text) != std::string::npos; });
  CAPTURE(text, bench.folder.read("serial.txt"));
  CHECK(has_printed);
}

TEST_CASE("a minimal blink takes at most 32 KiB of flash, and blinks") {
  const Bench bench;
  bench.must({"new", "s"});
  bench.must({"load", "s", source_path("examples/blink.scm")});
  CHECK(package_minimal(bench, "(blink 0.05)") <= 32 * 1024);
  FlashedBoard board(bench, "file=app.hex", "null");
  for (const bool level : {true, false, true, false}) CHECK(eventually([&] { return board.is_pin_0_high() == level; }));
}

TEST_CASE("a minimal app gets the smallest runtime that serves it") {
  const Bench bench;
  bench.session("s", R"(
    (define (sum n) (if (zero? n) 0 (+ 1073741823 (sum (- n 1)))))
    (define (churn n) (do ((i 0 (+ i 1)) (kept '() (list i (cons i i)))) ((= i n) (car kept)))))");
  CHECK(package_minimal(bench, "(when (and (> (sum 40) 4294967296) (= (churn 5000) 4999)) (car 5))") < 40'000);
  check_prints(bench, "expected a pair");

  CHECK(package_minimal(bench, "(sleep 1/100) (write (guard (e (#t (map sqrt (list 2 e)))) (raise (* 4 4))))") <
        128 * 1024);
  check_prints(bench, "(1.4142135623730951 4)");
  package_minimal(bench, "(if (> (+ 0.5 1) 1) (car 5))");
  check_prints(bench, "car: expected a pair: 5");
}

TEST_CASE("an app starts at power-on, keeps its state through a power cut, and can be backed up") {
  const Bench bench;
  bench.session("s", "(define starts 0) (define unused 1) (define (main) (set! starts (+ starts 1)))");
  bench.must({"package", "s", "--entry", "(main)", "--board", "microbit", "-o", "app.hex"});
  for (const int start : {1, 2}) {
    FlashedBoard board(bench, start == 1 ? "file=app.hex" : "file=flash.bin,addr=0", "pty");
    const std::string port = board.port();
    REQUIRE(eventually([&] { return bench.run({"device", "add", "bit", "--serial", port}).status == 0; }));
    CHECK(bench.comes_to("@bit", fmt::format("(= starts {})", start)));
    bench.must({"backup", "bit", "-o", "bit.cradle", "--force"});
    board.cut_power("flash.bin");
  }
  bench.must({"import", "bit.cradle", "copy"});
  CHECK(bench.eval("copy", "starts") == "2");
  CHECK_THAT(bench.refusal({"eval", "copy", "unused"}), ContainsSubstring("unbound"));
}

TEST_CASE("a program that does not suit a board is refused with the reason, and no file is made") {
  const Bench bench;
  bench.session("s", "(define long (iota 2000)) (define text (make-string 60000))");
  const auto refusal = [&](const std::string& entry, Cradle::Words more) {
    more.insert(more.begin(), {"package", "s", "--entry", entry, "-o", "app.hex"});
    const Finished finished = bench.run(more);
    CHECK(finished.status != 0);
    return finished.errors;
  };
  CHECK_THAT(refusal("(sin 1)", {"--board", "microbit"}), ContainsSubstring("`math`"));
  CHECK_THAT(refusal("(car long)", {"--board", "microbit"}), ContainsSubstring("of RAM"));
  CHECK_THAT(refusal("(display text)", {"--board", "microbit"}), ContainsSubstring("of flash"));
  CHECK_THAT(refusal("(eval 1)", {"--board", "microbit", "--minimal"}), ContainsSubstring("Leave out --minimal"));
  CHECK_THAT(refusal("1", {"--board", "toaster"}), ContainsSubstring("microbit or microbit-v2"));
  CHECK_THAT(refusal("1", {"--minimal"}), ContainsSubstring("needs --board"));
  CHECK(!std::filesystem::exists(bench.folder / "app.hex"));
}

}  // namespace
}  // namespace cradle::tests

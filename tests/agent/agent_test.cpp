// The agent with a real machine, where every flash operation and every byte can be made to fail.
#include <algorithm>
#include <functional>

#include "tests/agent/rig.h"
#include "tests/support/catch.h"

namespace cradle::tests {
namespace {

using link::MessageType;

PieceMap image_after(std::string_view text, std::size_t ram_bytes = std::size_t{16} * 1024) {
  Rig rig({512, 1024});
  rig.ram_bytes = ram_bytes;
  rig.power_on();
  rig.eval(text);
  return rig.pull();
}

// Makes a change with the power cut at each of its flash operations in turn. Returns the flash after a whole one.
NorFlash sweep_power_cuts(const NorFlash& start, const std::function<void(Rig&)>& change, const std::string& old_value,
                          const std::string& new_value) {
  for (std::uint32_t cut = 0;; ++cut) {
    CAPTURE(cut);
    Rig rig(start);
    rig.power_on();
    rig.flash.cut_power_after(cut);
    change(rig);
    if (!rig.flash.restore_power()) return rig.flash;

    // The first checkpoint after a cut moves to the other bank, and the second cut falls somewhere in that.
    rig.power_on();
    rig.flash.cut_power_after(cut * 7 % 100);
    rig.eval("0");
    rig.power_on();
    const std::string value = rig.eval("(list x (f))");
    REQUIRE((value == old_value || value == new_value));
    REQUIRE(rig.flash.misuses == 0);
  }
}

TEST_CASE("what an evaluation did is in flash when the host hears of its end") {
  Rig rig;
  rig.power_on();
  CHECK(rig.eval("(define (square x) (* x x)) (define v (vector 1 \"two\" 3.5)) (display \"hi \") (square 12)") ==
        "hi 144");
  rig.power_on();
  CHECK(rig.eval("(vector-set! v 0 (square 3)) v") == "#(9 \"two\" 3.5)");
  rig.power_on();
  CHECK(rig.eval("v") == "#(9 \"two\" 3.5)");
}

TEST_CASE("a computation goes on from its last checkpoint, however often the power goes") {
  Rig rig;
  rig.power_on();
  rig.eval("(define sum 0) (do ((i 1 (+ i 1))) ((> i 1000000)) (set! sum (+ sum i)))", link::kDetach);
  int cuts = 0;
  for (; rig.status().state == vm::State::Running; ++cuts) {
    rig.run_for(1500);
    rig.power_on();
  }
  CHECK(cuts > 2);
  CHECK(rig.eval("sum") == "500000500000");
}

TEST_CASE("a power cut at any flash operation of a checkpoint or a move to the other bank is harmless") {
  Rig rig({8, 1024});
  rig.power_on();
  rig.eval("(define x 0) (define (f) (* x 2))");
  NorFlash flash = rig.flash;
  for (int x = 0; flash.erases[4] == 0; ++x) {
    CAPTURE(x);
    const auto value = [](int n) { return "(" + std::to_string(n) + " " + std::to_string(2 * n) + ")"; };
    flash = sweep_power_cuts(
        flash, [](Rig& board) { board.eval("(set! x (+ x 1))"); }, value(x), value(x + 1));
  }
}

TEST_CASE("a power cut at any flash operation of a push leaves the old image or the new") {
  const PieceMap image = image_after("(define x 'new) (define (f) \"code\")");
  Rig rig({GENERATE(6U, 16U), 1024});
  rig.power_on();
  rig.eval("(define x 'old) (define (f) 1)");
  Rig after(sweep_power_cuts(
      rig.flash, [&image](Rig& board) { board.push(image); }, "(old 1)", "(new \"code\")"));
  after.power_on();
  CHECK(after.eval("x") == "new");
}

TEST_CASE("an image that is bad or too large is refused, and the board keeps its own") {
  Rig rig;
  rig.power_on();
  rig.eval("(define x 'mine)");

  PieceMap dangling = image_after("(define x (list 1 2 3))");
  dangling.erase(std::prev(dangling.lower_bound(link::key_of({vm::Section::Records, 0}))));
  CHECK_FALSE(rig.push(dangling).is_done());
  CHECK_THAT(rig.push({}).refusal(), ContainsSubstring("root"));
  CHECK_THAT(rig.push(image_after("(define x (make-list 2500 0))", 200'000)).refusal(), ContainsSubstring("memory"));
  CHECK_THAT(rig.push(image_after("(define x (make-string 40000))", 200'000)).refusal(), ContainsSubstring("flash"));
  CHECK(rig.eval("x") == "mine");
  rig.power_on();
  CHECK(rig.eval("x") == "mine");
}

TEST_CASE("an image needs only the modules that it names, and runs on firmware with more") {
  Rig rig;
  rig.toolkit = &vm::small_toolkit();
  rig.power_on();
  CHECK_THAT(rig.push(image_after("(define (f) (file-exists? \"x\"))")).refusal(), ContainsSubstring("module"));
  rig.eval("(define squares (map (lambda (n) (sleep 1) (* n n)) '(1 2 3 4)))", link::kDetach);
  rig.run_for(2500);

  rig.toolkit = &vm::standard_toolkit();
  rig.power_on();
  CHECK(rig.status().state != vm::State::Idle);
  rig.run_for(5000);
  CHECK(rig.eval("(cons (file-exists? \"x\") squares)") == "(#f 1 4 9 16)");
}

TEST_CASE("text that was not written since the last checkpoint takes no RAM") {
  Rig rig({128, 1024});
  rig.power_on();
  rig.eval("(define texts '())");
  for (int i = 0; i < 20; ++i) REQUIRE(rig.eval("(set! texts (cons (make-string 2000 #\\a) texts))").empty());
  CHECK(rig.status().image_bytes > 2 * rig.ram_bytes);
  CHECK(rig.eval("(string-set! (car texts) 0 #\\b) (apply + (map string-length texts))") == "40000");
  rig.power_on();
  CHECK(rig.eval("(substring (car texts) 0 2)") == "\"ba\"");
}

TEST_CASE("an image that outgrows the flash is reported, and saved again once it shrinks") {
  Rig rig({8, 1024});
  rig.power_on();
  rig.eval("(define x 1)");
  rig.eval("(set! x (make-string 5000))");
  CHECK_THAT(std::string(rig.status().trouble), ContainsSubstring("outgrown"));
  rig.eval("(set! x 2)");
  CHECK(rig.status().trouble.empty());
  rig.power_on();
  CHECK(rig.eval("x") == "2");
}

TEST_CASE("on a bad line each evaluation runs once, and all its output arrives") {
  Rig rig({64, 1024}, {.one_byte_in = 150, .buffer = 64, .seed = GENERATE(1U, 2U, 3U)});
  rig.power_on();
  rig.eval("(define n 0)");
  for (int n = 1; n <= 30; ++n) REQUIRE(rig.eval("(set! n (+ n 1)) n") == std::to_string(n));
  CHECK(rig.eval("(do ((i 0 (+ i 1))) ((= i 2000)) (display 7))") == std::string(2000, '7'));
  const PieceMap image = image_after("(define n (make-string 3000 #\\z))");
  CHECK(rig.push(image).is_done());
  CHECK(summary_of(rig.pull()) == summary_of(image));
}

TEST_CASE("a source too large for the agent's buffer is evaluated all the same") {
  Rig rig;
  rig.power_on();
  CHECK(rig.eval(";" + std::string(3000, '-') + "\n(+ 1 2)") == "3");
  CHECK_THAT(rig.eval(std::string(20'000, ' ')), ContainsSubstring("heap"));
  CHECK_THAT(rig.eval(std::string(40'000, ' ')), ContainsSubstring("flash"));
  CHECK(rig.eval("4") == "4");
}

TEST_CASE("a request that is unknown or cut short is refused, and the next is served") {
  Rig rig;
  rig.power_on();
  rig.eval("(define x 5)");
  for (const MessageType type : {MessageType{60}, MessageType::Evaluate, MessageType::Attach, MessageType::Interrupt,
                                 MessageType::Describe, MessageType::Pull, MessageType::Push}) {
    CHECK_FALSE(rig.request(type).is_done());
    CHECK_FALSE(rig.request(type, [](link::Writer& writer) { writer.bytes(Bytes(1000, 0xff)); }).is_done());
  }
  CHECK(rig.request(MessageType::Pause, [](link::Writer& writer) { writer.text("a later version's"); }).is_done());
  CHECK(rig.eval("x") == "5");
}

TEST_CASE("an evaluation with a flag of a later version is refused, and not run") {
  Rig rig;
  rig.power_on();
  rig.eval("(define x 5)");
  CHECK_THAT(rig.eval("(set! x 6)", link::kAtomic << 1), ContainsSubstring("does not know"));
  CHECK(rig.eval("x") == "5");
}

TEST_CASE("flash that newer firmware wrote is held and left alone") {
  Rig rig;
  rig.power_on();
  rig.eval("(define x 7)");
  agent::FlashLog log(rig.flash);
  REQUIRE(log.mount().ok());
  agent::Checkpoint newer = log.newest();
  ++newer.version;
  std::ranges::copy(link::seal_of(newer), &rig.flash.word(newer.start));

  const std::uint32_t operations = rig.flash.operations;
  rig.power_on();
  CHECK_THAT(std::string(rig.status().trouble), ContainsSubstring("newer firmware"));
  CHECK_THAT(rig.eval("1"), ContainsSubstring("safe mode"));
  CHECK_THAT(rig.request(MessageType::Resume).refusal(), ContainsSubstring("newer firmware"));
  CHECK(rig.pull().empty());
  rig.run_for(10'000);
  CHECK(rig.flash.operations == operations);
}

TEST_CASE("a board whose host vanishes runs on") {
  Rig rig;
  rig.power_on();
  rig.eval("(define n 0) (let loop () (set! n (+ n 1)) (sleep 1) (loop))", link::kDetach);
  rig.pull();
  rig.line.is_plugged_in = false;
  rig.run_for(60'000);
  rig.line.is_plugged_in = true;
  rig.power_on();
  CHECK(rig.eval("(> n 50)") == "#t");
}

TEST_CASE("a running program wears the flash no faster than the budget, and an idle one not at all") {
  Rig rig;
  rig.wear = {.per_kib = 10'000, .burst_kib = 4};
  rig.power_on();
  rig.eval("(define n 0) (let loop () (set! n (+ n 1)) (sleep 0.5) (loop))", link::kDetach);
  const std::uint32_t before = rig.flash.operations;
  rig.run_for(300'000);
  const std::uint32_t kib = (rig.flash.operations - before) * 4 / 1024;
  CHECK(kib >= 25);
  CHECK(kib <= 4 + 30 + 2);  // The checkpoint that crosses the limit is written whole.

  rig.request(MessageType::Pause);
  const std::uint32_t paused = rig.flash.operations;
  rig.run_for(300'000);
  CHECK(rig.flash.operations == paused);
}

TEST_CASE("(checkpoint) saves before the program takes another step") {
  Rig rig;
  rig.wear = {.per_kib = 1'000'000, .burst_kib = 0};
  rig.power_on();
  rig.eval("(define n 0) (sleep 2) (set! n 1) (checkpoint) (set! n 2) (sleep 1000)", link::kDetach);
  rig.run_for(3500);
  rig.crash_record.count = 3;  // So that it does not go on.
  rig.power_on();
  CHECK(rig.eval("n") == "1");
}

TEST_CASE("an atomic evaluation that nothing could wake fails at once") {
  Rig rig;
  rig.power_on();
  rig.eval("(define x 1)");
  CHECK_THAT(rig.eval("(set! x 2) (?)", link::kAtomic), ContainsSubstring("during an atomic"));
  CHECK(rig.eval("x") == "1");
}

TEST_CASE("an atomic evaluation that fails leaves nothing") {
  Rig rig;
  rig.power_on();
  rig.eval("(define x 1)");
  CHECK_THAT(rig.eval("(set! x 2) (sleep 5) (checkpoint) (car 0)", link::kAtomic), ContainsSubstring("car"));
  CHECK(rig.eval("(set! x (* x 10)) x", link::kAtomic) == "10");
  rig.power_on();
  CHECK(rig.eval("x") == "10");
}

TEST_CASE("an image that keeps crashing the board is held with the reason, and not erased") {
  Rig rig;
  rig.power_on();
  rig.eval("(define x 7) (let loop () (loop))", link::kDetach);
  rig.run_for(2000);
  const std::uint32_t crashes = GENERATE(3U, 6U);
  rig.crash_record = {crashes, "it kept crashing"};
  const std::uint32_t operations = rig.flash.operations;
  rig.power_on();
  rig.run_for(100'000);
  CHECK(rig.flash.operations == operations);
  CHECK(rig.status().is_held);
  CHECK(rig.status().state == vm::State::Paused);
  CHECK(rig.status().trouble == "it kept crashing");
  CHECK_THAT(rig.eval("x"), ContainsSubstring(crashes == 3 ? "7" : "safe mode"));

  CHECK(rig.request(MessageType::Resume).is_done());
  CHECK(rig.status().state == vm::State::Running);
  CHECK(rig.crash_record.count == 0);
}

TEST_CASE("damaged flash is held and left alone, until a push") {
  Rig rig;
  rig.power_on();
  rig.eval("(define x 7)");
  rig.flash.word(8) ^= 2;
  const std::uint32_t operations = rig.flash.operations;
  rig.power_on();
  CHECK_THAT(std::string(rig.status().trouble), ContainsSubstring("damaged"));
  CHECK_THAT(rig.eval("1"), ContainsSubstring("safe mode"));
  CHECK(rig.flash.operations == operations);

  CHECK(rig.push(image_after("(define x 8)")).is_done());
  rig.power_on();
  CHECK(rig.eval("x") == "8");
}

}  // namespace
}  // namespace cradle::tests

// Reader and printer on random data, on random text, and in too little memory. Every case follows from its seed.
#include <array>
#include <random>
#include <string>

#include "tests/support/catch.h"
#include "tests/support/test_machine.h"
#include "vm/text/ports.h"
#include "vm/text/printer.h"
#include "vm/text/reader.h"

namespace cradle::tests {
namespace {

// Writes programs that build a datum from numbers and plain calls, so that little of the reader takes part.
class DatumMaker {
 public:
  explicit DatumMaker(unsigned seed) : random_(seed) {}

  // Pairs and vectors whose parts are leaves or any of each other, so they are often shared and circular.
  std::string graph() {
    const unsigned nodes = 1 + below(8);
    const auto node = [](unsigned index) { return "(vector-ref nodes " + std::to_string(index) + ")"; };
    const auto part = [&] { return below(2) == 0 ? node(below(nodes)) : leaf(); };
    std::string empty_nodes;
    std::string filling;
    for (unsigned index = 0; index < nodes; ++index) {
      const bool is_pair = below(3) != 0;
      empty_nodes += is_pair ? " (cons 0 0)" : " (vector 0 0)";
      filling += (is_pair ? "(set-car! " + node(index) : "(vector-set! " + node(index) + " 0") + " " + part() + ")";
      filling += (is_pair ? "(set-cdr! " + node(index) : "(vector-set! " + node(index) + " 1") + " " + part() + ")";
    }
    return "(let ((nodes (vector" + empty_nodes + "))) " + filling + node(0) + ")";
  }

 private:
  unsigned below(std::size_t limit) { return static_cast<unsigned>(random_() % limit); }

  std::string character() {
    constexpr std::u32string_view kTricky = U"()[]\"|;#'`,@.+-/\\ \t\r\n0123456789aefinxAEλΣß“\u00a0\ufeff\u2028😀";
    const unsigned code = below(4) != 0 ? kTricky[below(kTricky.size())] : below(below(2) == 0 ? 0x100 : 0xD800);
    return " (integer->char " + std::to_string(code) + ")";
  }

  std::string text() {
    std::string characters;
    for (unsigned left = below(below(8) == 0 ? 60 : 5); left > 0; --left) characters += character();
    return "(string" + characters + ")";
  }

  std::string leaf() {
    constexpr std::array kConstants{"#t", "#f", "(list)", "(vector)", "(bytevector)", "(bytevector 0 255)", "(/ -1 4)"};
    switch (below(6)) {
      case 0: return kConstants[below(kConstants.size())];
      case 1: return "(expt -" + std::to_string(below(1000)) + " " + std::to_string(below(12)) + ")";
      case 2: return character();
      case 3: return text();
      default: return "(string->symbol " + text() + ")";
    }
  }

  std::mt19937 random_;
};

// Equality ignores sharing, so the text of write-shared is compared too.
constexpr std::string_view kRoundTrip = R"(
  (define (shown print datum) (call-with-output-string (lambda (port) (print datum port))))
  (define (again print datum) (read (open-input-string (shown print datum))))
  (define (check datum)
    (or (and (equal? datum (again write datum))
             (equal? datum (again write-shared datum))
             (equal? datum (again pretty-print datum))
             (string=? (shown write-shared datum) (shown write-shared (again write-shared datum))))
        datum)))";

vm::Value port_on(vm::Vm& vm, std::string_view text) {
  return vm::open_source_port(vm, vm.make_bytes(vm::Kind::Bytevector, text));
}

std::string reprinted(vm::Vm& vm, std::string_view text, std::uint32_t most_bytes) {
  const vm::Root port(vm, port_on(vm, text));
  const vm::Root datum(vm, vm::read_datum(vm, port).value);
  vm::StringSink sink(vm);
  vm::print(vm, datum, vm::PrintStyle::Write, sink, most_bytes);
  return std::string(sink.text());
}

TEST_CASE("read inverts write") {
  const vm::Dialect dialect = GENERATE(vm::Dialect::R7rs, vm::Dialect::LispMe);
  TestMachine machine({.dialect = dialect});
  REQUIRE(machine.evaluate(kRoundTrip).error.empty());
  for (unsigned seed = 0; seed < 1500; ++seed) {
    INFO("seed " << seed);
    REQUIRE(machine.answer("(check " + DatumMaker(seed).graph() + ")") == "#t");
  }
}

TEST_CASE("any text is data or a read error with a place") {
  constexpr std::array kPieces{"(",  ")",  "[",  "]",  "#(",  "#u8(", " . ", "'",    ",@",   "#;", "#|",   "|#",
                               "\"", "|",  "\\", "#",  "#\\", "#0=",  "#0#", "#1=",  "#1#",  "x",  "41",   ";",
                               "\n", "\r", " ",  "#!", "##",  "#e",   "-",   "\xce", "\xbb", "“",  "\x01", "#t"};
  const vm::Dialect dialect = GENERATE(vm::Dialect::R7rs, vm::Dialect::LispMe);
  TestMachine machine({.dialect = dialect, .limits = {.stress = vm::Stress::Full}});
  vm::Vm& vm = machine->vm();
  for (unsigned seed = 0; seed < 5000; ++seed) {
    std::mt19937 random(seed);
    std::string text;
    for (auto left = random() % 12; left > 0; --left) text += kPieces[random() % kPieces.size()];
    INFO(text);
    const vm::Root port(vm, port_on(vm, text));
    vm::Datum datum;
    while (datum.value != vm::kEof && !vm.failed()) datum = vm::read_datum(vm, port);
    const vm::FaultKind trouble = vm.take_fault().kind;
    REQUIRE((trouble == vm::FaultKind::None || trouble == vm::FaultKind::Read));
    REQUIRE(datum.position.line * datum.position.column > 0);
  }
}

TEST_CASE("a limited print is cut between characters, and says so") {
  TestMachine machine;
  vm::Vm& vm = machine->vm();
  CHECK(reprinted(vm, "(1 2 3)", 7) == "(1 2 3)");
  CHECK(reprinted(vm, "(1 2 3)", 6) == "(1 2 3...");
  CHECK(reprinted(vm, "λλλ", 3) == "λ...");
  CHECK(reprinted(vm, "#0=(a . #0#)", 100) == "#0=(a . #0#)");
  CHECK(reprinted(vm, "#0=(#0#)", 1) == "(...");
}

TEST_CASE("memory may run out anywhere in reading, printing and the work on strings") {
  constexpr std::string_view kProgram = R"scheme(
    (define (work size)
      (let* ((text (make-string size #\a))
             (source (string-append "#0=(#(\"" text "\" #0#) |" text "| #u8(1) " (make-string size #\() (make-string size #\)) ")"))
             (out (open-output-string)))
        (string-set! text 0 #\λ)
        (write-shared (read (open-input-string source)) out)
        (and (= (string-length (get-output-string out)) (- (string-length source) 2))
             (string=? text (utf8->string (string->utf8 (list->string (string->list (string-downcase text)))))))))
    (work 1))scheme";
  int failures = 0;
  for (int size = 10; size < 3000; size += 7) {
    INFO("size " << size);
    TestMachine machine({.limits = {.heap_bytes = 48U << 10, .nursery_bytes = 1024, .stack_words = 64}});
    REQUIRE(machine.answer(kProgram) == "#t");
    const std::string result = machine.answer("(work " + std::to_string(size) + ")");
    if (result == "#t") continue;
    ++failures;
    REQUIRE_THAT(result, ContainsSubstring("out of memory"));
    REQUIRE(machine.answer("(work 1)") == "#t");
    machine.save_and_load();
  }
  CHECK(failures > 100);
}

}  // namespace
}  // namespace cradle::tests

// What a micro:bit does for its user, and what it refuses: the real firmware, in QEMU.
#include <fmt/core.h>

#include <filesystem>
#include <nlohmann/json.hpp>
#include <set>

#include "tests/support/bench.h"
#include "tests/support/catch.h"
#include "tests/support/scheme_suite.h"
#include "tests/support/test_machine.h"

namespace cradle::tests {
namespace {

// The files of tests/scheme that use a module or a part of the library that the firmware lacks. So do most of those
// in the lispme dialect.
const std::set<std::string> kNeedAbsentBuiltins{
    "bits.scm",         "forms.scm",        "graphics.scm",    "hash_tables.scm",   "json.scm",
    "libraries.scm",    "list_library.scm", "math.scm",        "number_syntax.scm", "numbers.scm",
    "pretty_print.scm", "random.scm",       "string_tools.scm"};

// Those that need more heap or stack than a v1 has, or a part that only the v2 has.
const std::set<std::string> kNeedV2{"bindings.scm", "macros.scm", "notation.scm", "patterns.scm"};

// Runs a file on a blank board. With `until_limit`, as far as the board's memory and parts go.
void run_on(const Bench& bench, const std::string& device, const SchemeFile& file, bool until_limit) {
  bench.must({"push", "blank", device, "--force"});
  for (const SchemeCheck& check : file.checks) {
    const Finished finished = bench.run({"eval", "@" + device, "--json", "-"}, check.text);
    const nlohmann::json result = nlohmann::json::parse(finished.output.empty() ? "{}" : finished.output);
    const auto text = [&result](const char* key) {
      return result.contains(key) && result[key].is_string() ? result[key].get<std::string>() : "";
    };
    const std::string report = text("error") + finished.errors;
    const std::string verdict = check.judge(text("output"), text("value"), report);
    for (const char* limit : {"heap is full", "nested too deeply", "has no room", "lacks complex", "lacks libraries"}) {
      if (until_limit && !verdict.empty() && report.find(limit) != std::string::npos) return;
    }
    INFO(file.name << ":" << check.line << " on " << device);
    CHECK(verdict == "");
  }
}

void check_is_sound(const Bench& bench, const std::string& device) {
  CHECK(bench.field({"info", "@" + device}, "trouble").empty());
  const int peak = std::stoi(bench.field({"device", "info", device}, "stack_peak_bytes"));
  CHECK(peak > 0);
  CHECK(peak + 256 <= std::stoi(bench.field({"device", "info", device}, "stack_bytes")));
}

TEST_CASE("the whole firmware of a v1 takes at most 128 KiB") {
  CHECK(std::filesystem::file_size(build_path("firmware/microbit.bin")) <= 128 * 1024);
}

TEST_CASE("a process migrates to a micro:bit, reads a pin, and returns with its stack") {
  Bench bench;
  bench.start("bit", "microbit");
  bench.must({"new", "home"});
  bench.must({"link", "home", "@bit"});
  bench.must({"load", "home", source_path("examples/errand.scm")});
  for (int trip = 0; trip < 3; ++trip) {
    CHECK(bench.must({"eval", "home", "--timeout", "100", "(errand \"@bit\" 0)"}) ==
          "(from #<node home> pin 0 is #t on #<node @bit> told on #<node home>)");
  }
  CHECK(bench.eval("home", "(guard (e (#t (error-object-irritants e))) (migrate-task (node \"@bit\")) (sin 1))") ==
        "(\"the node lacks the module `math`\" #<node @bit>)");

  bench.eval("@bit", "(define (relay next) (spawn (lambda () (! next (+ 1 (?))))))");
  bench.eval("@bit", "(define (chain n) (if (= n 0) (self) (relay (chain (- n 1)))))");
  bench.eval("@bit", "(define first (chain 16))");
  bench.cycle_power("bit");
  CHECK(bench.eval("@bit", "(! first 0) (recv (n (where (number? n)) n))") == "16");
  check_is_sound(bench, "bit");
}

TEST_CASE("a computation goes from the host to a micro:bit, through a power cut, and back") {
  Bench bench;
  bench.start("bit", GENERATE("microbit", "microbit-v2"));
  bench.session("s", "(define at 0) (define limit 10)");
  bench.must({"eval", "s", "--detach", R"(
    (apply * (map (lambda (n) (do () ((< at limit)) (sleep 0.01)) (set! at n) n) (iota 30 1))))"});
  REQUIRE(bench.comes_to("s", "(= at 10)"));
  bench.must({"push", "s", "bit"});
  bench.eval("@bit", "(set! limit 20)");
  REQUIRE(bench.comes_to("@bit", "(= at 20)"));
  bench.cycle_power("bit");
  bench.kill_daemon();
  bench.eval("@bit", "(set! limit 25)");
  REQUIRE(bench.comes_to("@bit", "(= at 25)"));

  bench.must({"pull", "bit"});
  bench.eval("s", "(set! limit 30)");
  bench.must({"resume", "s"});
  CHECK(bench.must({"attach", "s"}) == "265252859812191058636308480000000");
  check_is_sound(bench, "bit");
}

TEST_CASE("the Scheme suite passes on a micro:bit v1 as far as its memory and its parts go, and else on a v2") {
  Bench bench;
  bench.start("v1", "microbit");
  bench.start("v2", "microbit-v2");
  bench.must({"new", "blank"});
  for (const SchemeFile& file : read_scheme_suite()) {
    if (file.needs_host || file.is_lispme || kNeedAbsentBuiltins.contains(file.name)) continue;
    run_on(bench, "v1", file, /*until_limit=*/kNeedV2.contains(file.name));
    if (kNeedV2.contains(file.name)) run_on(bench, "v2", file, /*until_limit=*/false);
  }
  check_is_sound(bench, "v1");
  check_is_sound(bench, "v2");
}

std::string large_program(char letter) {
  constexpr std::size_t kTextBytes = 184;
  std::string program = "(define (step-0 n) n)";
  for (int i = 1; i < 150; ++i) {
    program += fmt::format(R"((define (step-{} n) (if (string? n) "{}" (step-{} (+ n {})))))", i,
                           std::string(kTextBytes, letter), i - 1, i);
  }
  return program;
}

// Its byte code and its strings, without names, headers or padding.
std::size_t code_and_text_of(const std::string& program) {
  TestMachine machine;
  machine.evaluate(program);
  machine->collect();
  const vm::Vm& heap = machine->vm();
  std::size_t bytes = 0;
  machine->image().for_each_piece([&](vm::PieceId piece, std::uint32_t /*size*/) {
    if (piece.section != vm::Section::Records) return;
    const vm::Value record = vm::Value::reference(vm::Tag::Record, piece.index);
    if (heap.is(record, vm::Kind::Code) || heap.is(record, vm::Kind::String)) bytes += heap.length(record);
  });
  return bytes;
}

TEST_CASE("a program of 150 procedures and 32 KiB of code and text runs on a v1, and another replaces it") {
  Bench bench;
  bench.start("bit", "microbit");
  CHECK(eventually([&] { return bench.field({"device", "ls"}, "ram_bytes") == "8192"; }));
  for (const char letter : {'a', 'b'}) {
    const std::string session(1, letter);
    REQUIRE(code_and_text_of(large_program(letter)) >= 32 * 1024);
    bench.session(session, large_program(letter));
    bench.must({"push", session, "bit", "--force"});
    bench.cycle_power("bit");
    const std::string test = "(list (step-149 0) (string-ref (step-77 \"\") 100))";
    CHECK(bench.eval("@bit", test) == bench.eval(session, test));
    CHECK(bench.eval("@bit", "(define (twice n) (step-149 (step-149 n))) (twice 0)") == "22350");
  }
  bench.cycle_power("bit");
  CHECK(bench.eval("@bit", "(do ((i 0 (+ i 1)) (l '() (list (twice i)))) ((= i 500) l))") == "(22849)");
  check_is_sound(bench, "bit");
}

TEST_CASE("a v1 refuses by name what it leaves out") {
  Bench bench;
  bench.start("bit", "microbit");
  CHECK_THAT(bench.refusal({"eval", "@bit", "(sqrt -4)"}), ContainsSubstring("lacks complex numbers"));
  CHECK_THAT(bench.refusal({"eval", "@bit", "(define-library (a))"}), ContainsSubstring("lacks libraries"));
  CHECK_THAT(bench.refusal({"eval", "@bit", "(substring)"}), ContainsSubstring("(substring string index [index])"));
}

TEST_CASE("a v1's own routines divide and move as the host's do") {
  Bench bench;
  bench.start("bit", "microbit");
  bench.must({"new", "s"});
  for (const char* text : {"(import (scheme base)) (list (sqrt 16/9) (/ 1. 3) (expt 2 100) (exact 1e20))",
                           R"((define ns '(1 -1 7 -7 65536 1073741823 -1073741824 4294967295 18446744073709551615))
              (do ((as ns (cdr as)) (sum 0 (do ((bs ns (cdr bs)) (s sum (+ (* 3 (modulo s 999983))
                (quotient (car as) (car bs)) (remainder (car as) (car bs))))) ((null? bs) s)))) ((null? as) sum)))",
                           R"((define v (make-bytevector 96))
              (do ((i 0 (+ i 1))) ((= i 2000) v)
                (bytevector-u8-set! v (modulo i 96) (modulo i 251))
                (bytevector-copy! v (modulo i 29) v (modulo i 23) (+ (modulo i 23) (modulo (quotient i 3) 67)))))"}) {
    CHECK(bench.eval("@bit", text) == bench.eval("s", text));
  }
}

TEST_CASE("no nesting of forms or data, recursion or allocation takes a micro:bit down") {
  Bench bench;
  bench.start("bit", "microbit");
  const auto nested = [](const std::string& open, const std::string& middle, const std::string& close) {
    std::string text = middle;
    for (int depth = 0; depth < 40; ++depth) text = open + text + close;
    return text;
  };
  for (const std::string& text :
       {nested("(+ 1 ", "1.5e300", ")"), nested("(let ((x ", "(display 1.5)", ")) x)"),
        nested("(lambda () ", "map", ")"), nested("(cond (", "1", "))"), "`" + nested("(1 ", ",2", ")"),
        nested("(when ", "(guard (e) 1)", " 1)"),
        "(define-syntax m (syntax-rules () ((_ x) " + nested("(", "x", ")") + "))) (m 1)",
        std::string("(define-macro (m) (eval '(m))) (m)"), std::string("(let f () (+ 1 (f)))"),
        std::string("(let f ((l '())) (f (cons l l)))"), std::string("(expt 7 100000)")}) {
    CAPTURE(text);
    const Finished finished = bench.run({"eval", "@bit", text});
    const auto says = [&](const char* limit) { return finished.errors.find(limit) != std::string::npos; };
    CAPTURE(finished);
    CHECK((finished.status == 0 || says("nested too deeply") || says("out of memory") || says("too large")));
  }
  CHECK(bench.eval("@bit", "'" + nested("(", "", ")")) == nested("(", "", ")"));
  check_is_sound(bench, "bit");
}

TEST_CASE("a macro procedure has the stack that it needs at any depth of a form") {
  Bench bench;
  bench.start("bit", "microbit");
  bench.eval("@bit", "(define-macro (m) (string-length (number->string (deserialize (serialize 1.5e300)))))");
  std::string form = "(m)";
  while (bench.run({"eval", "@bit", form}).output == "8\n") form = "(if #t " + form + ")";
  CHECK(form.size() > 10 * std::string("(if #t )").size());
  CHECK_THAT(bench.refusal({"eval", "@bit", form}), ContainsSubstring("nested too deeply"));
  check_is_sound(bench, "bit");
}

TEST_CASE("a micro:bit is interrupted and backed up in a tight printing loop, and its backup runs on another kind") {
  Bench bench;
  bench.start("bit", "microbit");
  bench.start("pi");
  Process client(
      bench.command({"eval", "@bit", "(define n 0) (let loop () (set! n (+ n 1)) (display \"spam\") (loop))"}));
  client.wait_for_output("spam");
  bench.must({"backup", "bit", "-o", "bit.cradle"});
  bench.must({"interrupt", "@bit"});
  CHECK(client.wait().status == 130);
  bench.must({"restore", "bit.cradle", "pi"});
  CHECK(bench.comes_to("@pi", "(> n " + bench.eval("@bit", "n") + ")"));
}

TEST_CASE("a session is refused with the module that a micro:bit lacks, and one made for it never has that") {
  Bench bench;
  bench.start("bit", "microbit");
  bench.session("s", "(define (f) (file-exists? \"x\"))");
  CHECK_THAT(bench.refusal({"push", "s", "bit"}), ContainsSubstring("`f` uses `files`"));
  bench.session("names", "(define log '(1)) (define exp 2) (define (f) (sin 1))");
  bench.eval("names", "(define (f) (cons exp log))");
  bench.must({"push", "names", "bit"});
  CHECK(bench.eval("@bit", "(f)") == "(2 1)");
  bench.must({"package", "names", "--entry", "(f)", "--board", "microbit", "-o", "names.hex"});
  CHECK_THAT(bench.refusal({"inspect", "names.hex"}), ContainsSubstring("cradle backup"));
  bench.must({"new", "small", "--board", "microbit"});
  CHECK_THAT(bench.refusal({"eval", "small", "file-exists?"}), ContainsSubstring("unbound"));
  CHECK(bench.run({"eval", "small", "(make-vector 100000 0)"}).status == 1);
  CHECK_THAT(bench.refusal({"new", "other", "--board", "toaster"}), ContainsSubstring("microbit"));
}

TEST_CASE("the examples run, and a pin's level comes back after a power cut") {
  Bench bench;
  bench.start("bit", "microbit");
  bench.must({"load", "@bit", source_path("examples/blink.scm")});
  bench.must({"eval", "@bit", "--detach", "(blink 0.05)"});
  CHECK(bench.comes_to("@bit", "(and (pin-read lamp) (= (leds) 4096))"));
  CHECK(bench.comes_to("@bit", "(not (pin-read lamp))"));
  bench.must({"interrupt", "@bit"});
  bench.eval("@bit", "(light! #t) (define pulled (make-pin 2 'pull-up))");
  bench.cycle_power("bit");
  CHECK(bench.eval("@bit", "(list (pin-read lamp) (pin-read pulled))") == "(#t #t)");
  CHECK_THAT(bench.refusal({"eval", "@bit", "(make-pin 3 'output)"}), ContainsSubstring("no free pin"));

  // QEMU has no converter, so the readings are made up.
  bench.must({"load", "@bit", source_path("examples/logger.scm")});
  bench.eval("@bit", "(do ((i 0 (+ i 1))) ((= i 520)) (record! i) (checkpoint))");
  bench.must({"pull", "bit", "readings"});
  CHECK(bench.eval("readings", "(equal? (readings) (iota 500 20))") == "#t");
}

}  // namespace
}  // namespace cradle::tests

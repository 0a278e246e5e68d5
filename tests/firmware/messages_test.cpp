// The v1's firmware has its messages packed. Each way out of it has to unpack them.
#include "tests/support/bench.h"
#include "tests/support/catch.h"

namespace cradle::tests {
namespace {

const std::vector<std::string> kBadTexts{"(1 . 2 3)", "(1 2]", "(1 2",   "'",    "#u8(256)",     "#0#",
                                         "#0=#0#",    "#q",    "#!what", "#| 1", "#\\\\nothing", "|a"};

const std::vector<std::string> kBadForms{
    // For the compiler.
    "()", "(if)", "(let ((x)) x)", "(define-record-type)", "(lambda (x x) x)", "(cond (else 1) (#t 2))", "(set! if 1)",
    "(list (else))", "(car . 1)", "`,@x", "(let-syntax ((m (syntax-rules () ((_) 1)))) (m 1))", "(define-syntax m 1)",
    // For the interpreter and the primitives.
    "(1)", "(nothing-has-this-name)", "(letrec ((a b) (b 1)) a)", "(apply + 1)", "(vector-ref (vector) -1)",
    "(vector-ref (vector) 0)", "(length '(1 . 2))", "(caddr '(1))", "(/ 1 0)", "(exact +inf.0)",
    "(integer->char 55296)", "(substring \"abc\" 2 1)", "(read-char (open-output-string))", "(sleep -1)",
    "(! 'nobody 1)", "(leds-set! 33554432)",
    // For the reader of serialised values.
    "(deserialize #u8(1))", "(deserialize #u8(199 83 9 0 0 0 0))", "(deserialize #u8(199 83 1 0 0 0 0))"};

TEST_CASE("a v1 words its errors as a session does") {
  Bench bench;
  bench.start("bit", "microbit");
  bench.must({"new", "s"});
  const auto compare = [&bench](const std::string& text) {
    INFO(text);
    const std::string expected = bench.eval("s", text);
    CHECK(expected.starts_with('"'));
    CHECK(bench.eval("@bit", text) == expected);
  };
  for (const char* target : {"s", "@bit"}) {
    bench.eval(target, "(define (message-of act datum) (guard (e (#t (error-object-message e))) (act datum) #f))");
  }
  for (const std::string& text : kBadTexts) compare("(message-of read (open-input-string \"" + text + "\"))");
  for (const std::string& form : kBadForms) compare("(message-of eval '" + form + ")");
}

TEST_CASE("a v1 spells out what it prints, reports and refuses") {
  Bench bench;
  bench.start("bit", "microbit");
  CHECK_THAT(bench.run({"pop", "@bit"}).errors, ContainsSubstring("there is nothing to pop"));
  CHECK(bench.eval("@bit", "car") == "#<procedure car>");
  CHECK_THAT(bench.run({"eval", "@bit", "(raise 1)"}).errors, ContainsSubstring("uncaught exception: 1"));
  CHECK_THAT(bench.run({"eval", "@bit", "(define (f) (+ 1 (f))) (f)"}).errors, ContainsSubstring("out of memory: "));
  CHECK_THAT(bench.run({"eval", "@bit", "--atomic", "(?)"}).errors,
             ContainsSubstring("no message arrives during an atomic evaluation"));
}

}  // namespace
}  // namespace cradle::tests

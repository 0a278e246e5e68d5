// Depth, size and lack of memory: each is handled, or is a Scheme error that leaves the session usable.
#include "tests/support/catch.h"
#include "tests/support/test_machine.h"

namespace cradle::tests {
namespace {

constexpr vm::Limits kSmallHeap{.heap_bytes = 2U << 20};

std::string repeat(const std::string& text, int times) {
  std::string all;
  for (int each = 0; each < times; ++each) all += text;
  return all;
}

// The text once for each number from 0, with the number for each #.
std::string numbered(const std::string& text, int count) {
  std::string all;
  for (int number = 0; number < count; ++number) {
    for (const char character : text) all += character == '#' ? std::to_string(number) : std::string(1, character);
  }
  return all;
}

TEST_CASE("a recursion a million deep returns, also after it was saved at the bottom") {
  TestMachine machine;
  const vm::EvaluationId evaluation =
      machine.start("(define (depth n) (if (= n 0) (begin (sleep 1) 0) (+ 1 (depth (- n 1))))) (depth 1000000)");
  machine.run_until_it_waits();
  machine.save_and_load();
  CHECK(machine.finish(evaluation).value == "1000000");
}

TEST_CASE("data a million deep, or circular, is collected, compared, printed, read and saved") {
  TestMachine machine({.limits = {.heap_bytes = 128U << 20}});
  machine.evaluate(R"scheme(
    (define (nest n wrap) (do ((i 0 (+ i 1)) (x '() (wrap x))) ((= i n) x)))
    (define deep (nest 1000000 list))
    (define ring (list 1 2 3))
    (set-cdr! (cddr ring) ring))scheme");
  machine->collect();
  machine.save_and_load();
  CHECK(machine.answer("(equal? deep (nest 1000000 list))") == "#t");
  CHECK(machine.answer("(equal? (nest 200000 vector) (nest 200001 vector))") == "#f");
  const std::string text = machine.answer("deep");
  CHECK((text == repeat("(", 1'000'001) + repeat(")", 1'000'001)));
  CHECK(machine.answer("(equal? deep '" + text + ")") == "#t");
  CHECK(machine.answer("ring") == "#0=(1 2 3 . #0#)");
}

TEST_CASE("tail calls and dead variables take no space") {
  TestMachine machine({.limits = {.heap_bytes = 256U << 10}});
  const char* program = GENERATE(
      "(define (a n) (cond ((= n 0) 'done) (else (and #t (or #f (when #t (case 1 ((1) (a (- n 1)))))))))) (a 100000)",
      "(define (a n) (if (= n 0) 'done (apply a (list (- n 1))))) (a 100000)",
      "(define (a n) (if (= n 0) 'done (call/cc (lambda (k) (a (- n 1)))))) (a 100000)",
      "(define (a n) (if (= n 0) 'done (call-with-values (lambda () (- n 1)) a))) (a 100000)",
      "(define (a n) (if (= n 0) 'done (eval `(a ,(- n 1))))) (a 10000)",
      "(define (a n) (if (= n 0) (delay 'done) (delay-force (a (- n 1))))) (force (a 100000))",
      // The head of the stream is in a frame that waits, but is not used again.
      "(define (from n) (cons n (delay (from (+ n 1)))))"
      "(define (drop s n) (if (= n 0) s (drop (force (cdr s)) (- n 1))))"
      "(define (a s) (and (car (drop s 100000)) 'done)) (a (from 0))",
      // A closure holds only what it uses.
      "(define (a n last) (if (= n 0) 'done (a (- n 1) (lambda () n)))) (a 100000 #f)");
  CHECK(machine.answer(program) == "done");
}

TEST_CASE("endless recursion is an error that leaves the session usable") {
  TestMachine machine({.limits = kSmallHeap});
  const Transcript result =
      machine.evaluate("(define kept 1) (define (forever n) (+ 1 (forever n))) (forever 0) (define lost 2)");
  CHECK_THAT(result.error, ContainsSubstring("recursion is too deep") && ContainsSubstring("in forever"));
  CHECK(machine.answer("(guard (e ((error-object? e) (+ kept 1))) (forever 0))") == "2");
  CHECK(machine.answer("(length (make-list 200000 kept))") == "200000");
  CHECK_THAT(machine.answer("lost"), StartsWith("unbound variable: lost"));
}

TEST_CASE("a full heap is an error, and the session can free it") {
  TestMachine machine({.limits = kSmallHeap});
  const std::string item =
      GENERATE("1", "(* 1.5 (length '(1)))", "(make-string 100)", "(make-vector 1000)", "(gensym)", "(lambda () all)");
  machine.evaluate("(define all '())");
  CHECK_THAT(machine.answer("(let fill () (set! all (cons " + item + " all)) (fill))"),
             ContainsSubstring("the heap is full"));
  machine.save_and_load();
  CHECK(machine.answer("(> (length all) 100)") == "#t");
  CHECK(machine.answer(GENERATE("(set! all '())", "(define all '())")) == "");
  CHECK(machine.answer("(vector-length (make-vector 400000))") == "400000");
}

// The stack takes most of the memory, which leaves room for a condition but not for the stack's copy in the heap. With
// a small nursery the collector wants that copy before any call, even a handler's.
TEST_CASE("a slice ends although its stack cannot be put aside") {
  static constexpr const char* kEscaping = "(call/cc (lambda (k) (run (lambda (e) (k 'caught)))))";
  static constexpr const char* kSpinning = "(run (lambda (e) (spin)))";
  using Case = std::tuple<std::uint32_t, const char*, const char*>;
  const auto [nursery_bytes, program, result] =
      GENERATE(Case{1U << 20, kEscaping, "caught"}, Case{1U << 20, kSpinning, "out of memory"},
               Case{1U << 16, kEscaping, "out of memory"});
  TestMachine machine({.limits = {.nursery_bytes = nursery_bytes}, .arena_bytes = 100U << 10});
  machine.evaluate(R"scheme(
    (define (spin) (spin))
    (define (descend n) (if (= n 0) (spin) (+ 1 (descend (- n 1)))))
    (define (run handler) (with-exception-handler handler (lambda () (descend 3500)))))scheme");
  const vm::EvaluationId evaluation = machine.start(program);
  CHECK(machine->run(100'000) == vm::State::Idle);
  CHECK_THAT(machine.transcript(evaluation).value + machine.transcript(evaluation).error, ContainsSubstring(result));
  CHECK(machine.answer("(+ 1 2)") == "3");
}

TEST_CASE("what cannot fit is refused before any work") {
  TestMachine machine({.limits = kSmallHeap});
  CHECK_THAT(machine.answer("(make-vector 1000000000)"), ContainsSubstring("the heap is full"));
  CHECK(machine->start({.source = {"large", std::string(3U << 20, ' ')}}).status().problem() == vm::Problem::NoMemory);
  CHECK(machine.answer("(+ 1 2)") == "3");
}

TEST_CASE("whichever allocation fails, the result is right or an error, and the image stays sound") {
  const char* program = R"scheme(
    (define-record-type node (make-node key) node? (key node-key))
    (define-syntax twice (syntax-rules () ((_ x) (list x x))))
    (define (run n) (guard (e ((string? e) e)) (for-each display (map node-key (twice (make-node (* n 1.5))))) (raise "up")))
    (run 3))scheme";
  int failures = 0;
  bool has_succeeded = false;
  for (std::size_t ram = 512; !has_succeeded; ram += 24) {
    INFO(ram << " bytes");
    REQUIRE(ram < 20'000);
    TestMachine machine({.limits = vm::board_limits(20'000), .arena_bytes = ram});
    const vm::Result<vm::EvaluationId> evaluation = machine->start({.source = {"test", program}});
    const Transcript result = evaluation.ok() ? machine.finish(*evaluation) : Transcript{};
    has_succeeded = result.value == "\"up\"";
    failures += has_succeeded ? 0 : 1;
    if (evaluation.ok() && !has_succeeded) CHECK_THAT(result.error, ContainsSubstring("out of memory"));
    TestMachine larger;
    REQUIRE(larger.load(machine.save()).reason() == "");
    REQUIRE(larger.answer("(map - '(1 2))") == "(-1 -2)");
  }
  CHECK(failures > 100);
}

TEST_CASE("large forms compile") {
  TestMachine machine;
  CHECK(machine.answer("(define (id x) x) (length (list" + numbered(" (id #)", 3000) + "))") == "3000");
  CHECK(machine.answer("(let (" + numbered("(v# (id #))", 600) + ") (+" + numbered(" v#", 600) + "))") == "179700");
  CHECK(machine.answer("(let* (" + numbered("(v# (id #))", 600) +
                       ") (let loop ((i 0)) (if (< i v599) (loop (+ i v1)) i)))") == "599");
  CHECK(machine.answer("(let () " + numbered("(define (f# n) (if (= n 0) # (f399 (- n 1))))", 400) +
                       " (list (f7 0) (f7 1)))") == "(7 399)");
  CHECK(machine.answer("(let ((x 2999)) (cond" + numbered(" ((= x #) #)", 3000) + "))") == "2999");
  CHECK(machine.answer("(let ((one 1)) " + repeat("(+ one (id ", 400) + "0" + repeat("))", 400) + ")") == "400");
  CHECK(machine.answer("((lambda (" + numbered(" v#", 127) + ") v126)" + numbered(" #", 127) + ")") == "126");
  CHECK(machine.answer("(let loop (" + numbered("(v# #)", 40) + ") (if (= v0 0) (loop" + numbered(" (+ v# 1)", 40) +
                       ") v39))") == "40");
  CHECK(machine.answer("(let loop ((i 0)) (let* (" + numbered("(v# (id i))", 300) +
                       ") (if (< v299 5) (loop (+ i 1)) v0)))") == "5");
  CHECK(machine.answer("(let ((n 0))" + repeat(" (set! n (id (+ n 1)))", 20'000) + " n)") == "20000");
  CHECK(machine.answer("(apply + (iota 100000))") == "4999950000");
  CHECK(machine.answer("(apply (lambda (a . rest) (length rest)) (iota 100000))") == "99999");
}

TEST_CASE("each name of a large scope or library is found, and the newest binding of it") {
  TestMachine machine({.limits = {.stress = GENERATE(vm::Stress::None, vm::Stress::Young)}});
  const std::string definitions = numbered("(define v# #)", 300);
  const std::string sum = "(+" + numbered(" v#", 300) + ")";
  const std::string macros =
      "(define-syntax hide (syntax-rules () ((_) (define v7 'hidden)))) (hide) (hide)"
      "(define-syntax m (syntax-rules () ((_) 'old))) (define-syntax m (syntax-rules () ((_) 'new)))";
  CHECK(machine.answer("(let () " + definitions + macros + "(list (m) " + sum + "))") == "(new 44850)");
  CHECK(machine.answer("(let () " + macros + definitions + "(list (m) " + sum + "))") == "(new 44850)");
  CHECK_THAT(machine.answer("(let (" + numbered("(v# #)", 100) + "(v50 0)) 0)"), ContainsSubstring("bound twice"));
  machine.evaluate("(define-library (many) (export" + numbered(" v#", 300) + ") (begin " + definitions + "))");
  machine.save_and_load();
  CHECK(machine.answer("(import (many)) " + sum) == "44850");
}

TEST_CASE("a parameter has its innermost value at any depth, on the way in and out") {
  TestMachine machine;
  CHECK(machine.answer(R"scheme(
    (define parameters (map make-parameter (make-list 12 -1)))
    (define (agree? values) (equal? (map (lambda (each) (each)) parameters) values))
    ;; The first parameters are bound most often, so the last lie far down.
    (define (pick) (let loop ((n 0)) (if (or (= n 11) (< (random-real) 0.6)) n (loop (+ n 1)))))
    (define (descend depth values)
      (and (agree? values)
           (or (= depth 0)
               (every (lambda (branch)
                        (let ((n (pick)) (inner (list-copy values)))
                          (list-set! inner n depth)
                          (parameterize (((list-ref parameters n) depth)) (descend (- depth 1) inner))))
                      (if (= (remainder depth 37) 0) '(1 2) '(1))))
           (agree? values)))
    (descend 200 (make-list 12 -1)))scheme") == "#t");
}

TEST_CASE("forms beyond the compiler's limits are errors that name the limit") {
  TestMachine machine({.limits = {.macro_budget = 1'000'000}});
  CHECK_THAT(machine.answer(repeat("(list ", 100'000) + repeat(")", 100'000)), ContainsSubstring("nested too deeply"));
  CHECK_THAT(machine.answer(repeat("(lambda () ", 100'000) + "1" + repeat(")", 100'000)),
             ContainsSubstring("nested too deeply"));
  CHECK_THAT(machine.answer("#0=(begin #0#)"), ContainsSubstring("nested too deeply"));
  CHECK_THAT(machine.answer("(lambda (" + numbered(" v#", 128) + ") 0)"),
             ContainsSubstring("more than 127 parameters"));
  CHECK_THAT(machine.answer("(let loop ()" + repeat(" (newline)", 10'000) + " (loop))"), ContainsSubstring("64 KiB"));
  CHECK_THAT(machine.answer("(define-syntax a (syntax-rules () ((_) (a)))) (a)"), ContainsSubstring("without end"));
  CHECK_THAT(machine.answer("(define-macro (b) (let loop () (loop))) (b)"), ContainsSubstring("runs for too long"));
  CHECK_THAT(machine.answer("(define-macro (c) (eval '(c))) (c)"), ContainsSubstring("nested too deeply"));
}

}  // namespace
}  // namespace cradle::tests

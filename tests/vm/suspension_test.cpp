// A computation is the same computation wherever it is stopped, saved, collected or moved.
#include "host/posix_files.h"
#include "host/renumber.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/test_machine.h"

namespace cradle::tests {
namespace {

struct Program {
  const char* name;
  const char* text;
  const char* value;
};

const Program kPrograms[] = {
    {"closures", R"scheme(
      (define (make-account balance) (lambda (amount) (set! balance (+ balance amount)) balance))
      (define (compose . procedures)
        (if (null? procedures) values (lambda (x) ((car procedures) ((apply compose (cdr procedures)) x)))))
      (let ((one (make-account 10)) (other (make-account 100)))
        (do ((i 0 (+ i 1))) ((= i 10) (list (one 0) (other 0))) ((compose other - one) i))))scheme",
     "(55 -165)"},
    {"continuations", R"scheme(
      (define choices '())
      (define (fail) (let ((next (car choices))) (set! choices (cdr choices)) (next)))
      (define (between low high)
        (if (> low high) (fail)
            (call/cc (lambda (k) (set! choices (cons (lambda () (k (between (+ low 1) high))) choices)) low))))
      (define entries 0)
      (let* ((a (between 2 5))
             (b (dynamic-wind (lambda () (set! entries (+ entries 1))) (lambda () (between a 5)) list))
             (c (between b 5)))
        (if (= (* c c) (+ (* a a) (* b b))) (list a b c entries) (fail))))scheme",
     "(3 4 5 6)"},
    {"a return into an initialiser, which makes all of the variables anew", R"scheme(
      (define again #f)
      (define (mark) (call/cc (lambda (k) (set! again k) 0)))
      (define (thrice thunk)
        (let ((results '()))
          (let ((result (thunk)))
            (set! results (cons result results))
            (if (< (length results) 3) (again 0) results))))
      (list (thrice (lambda () (let ((a 0) (b (length '(1))) (c (mark))) (set! a (+ a 1)) (set! b (+ a b)) b)))
            (thrice (lambda () ((lambda (f c) (set! f (f)) f) (lambda () 'once) (mark))))
            (thrice (lambda () (let* ((shared 0) (c (mark))) (set! shared (+ shared 1)) shared)))))scheme",
     "((2 2 2) (once once once) (3 2 1))"},
    {"floats", R"scheme(
      (define (root x guess n) (if (= n 0) guess (root x (/ (+ guess (/ x guess)) 2) (- n 1))))
      (vector-map (lambda (x) (root x 1.0 8)) #(2.0 9.0)))scheme",
     "#(1.414213562373095 3.0)"},
    {"big integers", R"scheme(
      (define (factorial n) (if (= n 0) 1 (* n (factorial (- n 1)))))
      (list (factorial 30) (/ (factorial 25) (factorial 27))))scheme",
     "(265252859812191058636308480000000 1/702)"},
    {"hash tables keyed by identity", R"scheme(
      (define keys (map (lambda (n) (list n (lambda () n))) '(1 2 3 4 5 6)))
      (map (lambda (table)
             (for-each (lambda (key) (hash-table-update!/default table key - (car key))) (append keys (cddr keys)))
             (hash-table-delete! table (cadr keys))
             (hash-table-values table))
           (list (make-hash-table eq?) (make-hash-table equal?))))scheme",
     "((-1 3 4 5 6) (-1 3 4 5 6))"},
    {"an open file", R"scheme(
      (call-with-output-file "squares"
        (lambda (port) (do ((i 1 (+ i 1))) ((> i 10)) (write (* i i) port) (newline port))))
      (call-with-input-file "squares"
        (lambda (port) (let sum ((x (read port))) (if (eof-object? x) 0 (+ x (sum (read port))))))))scheme",
     "385"},
    {"map and eval", R"scheme(
      (map (lambda (n name)
             (eval `(let count ((i ,n)) (if (= i 0) (map symbol->string '(,name)) (cons i (count (- i 1)))))
                   (interaction-environment)))
           '(1 2 3) '(a b c)))scheme",
     R"(((1 "a") (2 1 "b") (3 2 1 "c")))"},
    {"templates", R"scheme(
      (define-syntax among (syntax-rules () ((_ x ...) '((x (x ...)) ...))))
      (define-syntax rows (syntax-rules () ((_ (x ...) ...) '((x ... #(x ... ...)) ...))))
      (define-syntax tagged (syntax-rules () ((_ rest) '(tag . rest))))
      (map values (list (among 1 2) (rows (1 2) (3)) (take (tagged #0=(1 2 . #0#)) 6) `#(,(+ 1 2) unquote x))))scheme",
     "(((1 (1 2)) (2 (1 2))) ((1 2 #(1 2 3)) (3 #(1 2 3))) (tag 1 2 1 2 1) #(3 unquote x))"},
    {"processes", R"scheme(
      (define me (self))
      (define (relay next) (spawn-link (lambda () (recv (('n n) (! next (list 'n (+ n 1)))) (after 100 (raise 'late))))))
      (! (relay (relay (relay me))) '(n 0))
      (define doomed (spawn-monitor (lambda () (sleep 5) (kill (self)))))
      (let* ((count (recv (('n n) n))) (reason (recv (('exit ,doomed why) why))))
        (list count reason ((deserialize (serialize (lambda () (+ count (on (current-node) (lambda () 1))))))))))scheme",
     "(3 killed 4)"},
    {"a recursion that leaves the stack", R"scheme(
      (define (build n) (if (= n 0) (raise-continuable 'bottom) (cons n (build (- n 1)))))
      (with-exception-handler (lambda (e) (sleep 1) (list 0)) (lambda () (apply + (build 150)))))scheme",
     "11325"},
};

std::vector<std::uint8_t> fingerprint_of(TestMachine& machine) {
  std::vector<std::uint8_t> all;
  host::fingerprint(*machine,
                    [&all](std::span<const std::uint8_t> bytes) { all.insert(all.end(), bytes.begin(), bytes.end()); });
  return all;
}

// Runs each program, and calls `between` after every step.
void check_programs(TestOptions options, vm::FunctionRef<void(TestMachine&)> between) {
  for (const Program& program : kPrograms) {
    INFO(program.name);
    const ScratchFolder folder;
    host::PosixFiles files({.base = folder.path()});
    options.files = &files;
    TestMachine machine(options);
    const vm::EvaluationId evaluation = machine.start(program.text);
    int stops = 0;
    for (; machine.advance(1); ++stops) between(machine);
    CHECK(machine.transcript(evaluation).error == "");
    CHECK(machine.transcript(evaluation).value == program.value);
    CHECK(stops > 20);
  }
}

TEST_CASE("programs give the same results when the image moves to a new machine at every step") {
  const bool in_place = GENERATE(false, true);
  check_programs({.limits = {.stack_words = 64}, .in_place = in_place},
                 [](TestMachine& machine) { machine.save_and_load(); });
}

TEST_CASE("programs give the same results when the collector runs at every allocation") {
  const vm::Stress stress = GENERATE(vm::Stress::Young, vm::Stress::Full);
  check_programs({.limits = {.stack_words = 64, .stress = stress}}, [](TestMachine& /*machine*/) {});
}

TEST_CASE("an image that is saved in the middle of a full collection is whole") {
  check_programs({.limits = {.nursery_bytes = 64, .step_work = 40}}, [](TestMachine& machine) {
    TestMachine copy;
    REQUIRE(copy.load(machine.save()).reason() == "");
  });
}

TEST_CASE("renumbering at every step changes neither the results nor the fingerprint") {
  check_programs({}, [](TestMachine& machine) {
    const auto before = fingerprint_of(machine);
    machine.renumber({.limits = {.debug_info = false}});
    REQUIRE((fingerprint_of(machine) == before));
  });
}

TEST_CASE("a computation moves to a board's memory and back") {
  constexpr std::size_t kRam = 8192;
  TestMachine host_side;
  const vm::EvaluationId evaluation =
      host_side.start("(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2))))) (fib 15)");
  host_side.advance(500);

  TestMachine board({.limits = vm::board_limits(kRam), .arena_bytes = kRam});
  board.clear();
  REQUIRE(host::renumber(*host_side, *board).reason() == "");
  REQUIRE(board.advance(500));
  REQUIRE(host_side.load(pieces_of(board->image())).reason() == "");
  CHECK(host_side.finish(evaluation).value == "610");
}

TEST_CASE("an image that is too large for a machine is refused") {
  TestMachine large;
  large.evaluate("(define data (make-vector 5000 0))");
  TestMachine board({.limits = vm::board_limits(8192), .arena_bytes = 8192});
  board.clear();
  CHECK(host::renumber(*large, *board).problem() == vm::Problem::NoMemory);
}

TEST_CASE("the fingerprint ignores looking and pausing, and notices any change") {
  TestMachine machine;
  machine.evaluate("(define data (list 1 (vector 2) (string #\\3)))");
  machine.start("(let loop () (sleep 10) (loop))");
  machine.advance(1000);
  const auto before = fingerprint_of(machine);
  machine->pause();
  CHECK(machine.answer("(display data) (map pair? data)") == "(#f #f #f)");
  CHECK((fingerprint_of(machine) == before));

  machine.evaluate(GENERATE("(define other 1)", "(set-car! data 0)", "(vector-set! (cadr data) 0 2.0)",
                            "(string-fill! (caddr data) #\\4)", "(set! car cdr)"));
  CHECK((fingerprint_of(machine) != before));
}

}  // namespace
}  // namespace cradle::tests

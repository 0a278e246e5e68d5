// Serialising any graph, at any depth, and deserialising any bytes. tests/scheme/serialize.scm has each sort of value.
#include <random>

#include "tests/support/catch.h"
#include "tests/support/mutation.h"
#include "tests/support/test_machine.h"

namespace cradle::tests {
namespace {

TEST_CASE("a deserialised graph has the shape of the original") {
  // Two graphs have one shape if a walk of both pairs each object of one with the same object of the other every time.
  TestMachine machine({.limits = {.stress = GENERATE(vm::Stress::None, vm::Stress::Young)}});
  machine.evaluate(R"scheme(
    (define-record-type box (make-box part) box? (part box-part set-box-part!))
    (define seed 1)
    (define (pick n) (set! seed (modulo (+ (* seed 1103515245) 12345) 2147483648)) (modulo (quotient seed 256) n))
    (define (cell part) (lambda new (if (null? new) part (set! part (car new)))))
    (define (shell) (case (pick 7)
      ((0 1) (cons 0 0)) ((2) (make-vector (pick 4) 0)) ((3) (make-box 0)) ((4) (cell 0))
      ((5) (make-string (pick 3) (integer->char (pick 999)))) (else (make-bytevector (pick 6) 7))))
    (define (leaf) (case (pick 5) ((0) (- (pick 999) 500)) ((1) (expt 7 (pick 40))) ((2) (/ (pick 9) 7.0)) ((3) 'a) (else '())))
    (define (graph size)
      (let* ((all (vector-map (lambda (x) (shell)) (make-vector size 0)))
             (any (lambda () (if (= 0 (pick 4)) (leaf) (vector-ref all (pick size))))))
        (vector-for-each (lambda (x)
                           (cond ((pair? x) (set-car! x (any)) (set-cdr! x (any)))
                                 ((vector? x) (do ((i 0 (+ i 1))) ((= i (vector-length x))) (vector-set! x i (any))))
                                 ((box? x) (set-box-part! x (any)))
                                 ((procedure? x) (x (any)))))
                         all)
        all))
    (define (parts x)
      (cond ((pair? x) (list 'pair (car x) (cdr x))) ((vector? x) (cons 'vector (vector->list x)))
            ((box? x) (list 'box (box-part x))) ((procedure? x) (list 'cell (x)))
            ((string? x) (cons 'string (string->list x))) ((bytevector? x) (list 'bytes (bytevector-length x))) (else #f)))
    (define (same-shape? a b)
      (let ((there (make-hash-table eq?)) (back (make-hash-table eq?)))
        (let same? ((a a) (b b))
          (cond ((not (parts a)) (eqv? a b))
                ((hash-table-exists? there a) (eq? b (hash-table-ref there a)))
                ((or (eq? a b) (hash-table-exists? back b) (not (parts b))) #f)
                (else (hash-table-set! there a b)
                      (hash-table-set! back b a)
                      (and (= (length (parts a)) (length (parts b))) (every same? (parts a) (parts b)))))))))scheme");
  CHECK(machine.answer("(same-shape? (let ((x (list 1))) (cons x x)) (cons (list 1) (list 1)))") == "#f");
  CHECK(machine.answer("(remove (lambda (size) (let ((g (graph size))) (same-shape? g (deserialize (serialize g))))) "
                       "(iota 60 1))") == "()");
  if (machine.options.limits.stress == vm::Stress::None)
    CHECK(machine.answer("(let ((g (graph 9000))) (same-shape? g (deserialize (serialize g))))") == "#t");
}

TEST_CASE("depth is no trouble to serialise") {
  CHECK(TestMachine().answer(R"scheme(
    (define (deep n) (if (= n 0) (call/cc serialize) (let ((x (deep (- n 1)))) (if (number? x) (+ x 1) x))))
    (define (left n tree) (if (= n 0) tree (left (- n 1) (cons tree n))))
    (define (depth tree n) (if (pair? tree) (depth (car tree) (+ n 1)) n))
    (let ((x (deep 100000)))
      (if (bytevector? x) ((deserialize x) 0) (list x (depth (deserialize (serialize (left 200000 0))) 0)))))scheme") ==
        "(100000 200000)");
}

TEST_CASE("damaged bytes are refused, or give a value that does no harm") {
  std::mt19937 random(2006);
  int accepted = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    INFO("trial " << trial);
    std::vector<std::uint8_t> bytes = sample_value();
    for (auto left = 1 + random() % 2; left > 0; --left)
      bytes[random() % bytes.size()] =
          random() % 2 == 0 ? static_cast<std::uint8_t>(random()) : bytes[random() % bytes.size()];
    accepted += run_serialised(bytes) ? 1 : 0;
  }
  CHECK(run_serialised(sample_value()));
  CHECK(accepted > 200);
  CHECK(accepted < 1300);
}

}  // namespace
}  // namespace cradle::tests

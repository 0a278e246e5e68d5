// What an image holds, and what it costs to bring a saved copy up to date.
#include "tests/support/catch.h"
#include "tests/support/test_machine.h"

namespace cradle::tests {
namespace {

std::size_t changed_bytes(TestMachine& machine) {
  std::size_t total = 0;
  machine->image().for_each_change([&total](const vm::Change& change) { total += change.length; });
  machine.save();
  return total;
}

TEST_CASE("an image holds only the library procedures that it uses") {
  TestMachine machine;
  const auto size_after = [&machine](std::string_view text) {
    machine.evaluate(text);
    machine->collect();
    return machine->heap_bytes();
  };
  const std::size_t fresh = size_after("1");
  CHECK(fresh < 200);
  CHECK(size_after("(sort '(2 1) <) 1") == fresh);
  CHECK(size_after("(define (order x) (sort x <)) 1") > fresh + 500);
}

TEST_CASE("a save costs what changed, and nothing for garbage") {
  TestMachine machine;
  machine.evaluate(
      "(define cells (iota 100000)) (define table (make-vector 100000 0)) (define text (make-string 100000))");
  CHECK(changed_bytes(machine) > 1'000'000);
  machine.evaluate(
      "(set-car! (list-tail cells 50000) 0) (vector-set! table 50000 (list 1.5)) (string-set! text 50000 #\\x)");
  CHECK(changed_bytes(machine) < 3000);
  machine.evaluate("(do ((i 0 (+ i 1))) ((= i 100000)) (make-vector 10 (list i 1.5)))");
  CHECK(changed_bytes(machine) < 3000);
  machine.save_and_load();
  CHECK(machine.answer("(list (list-ref cells 50000) (vector-ref table 50000) (string-ref text 50000))") ==
        "(0 (1.5) #\\x)");
}

TEST_CASE("the saved image follows a heap that shrinks and grows again") {
  TestMachine machine({.limits = {.nursery_bytes = 4096}});
  machine.evaluate("(define data #f) (define (fill! n) (set! data (map (lambda (i) (vector (* i 1.5))) (iota n))))");
  for (const char* step :
       {"(fill! 20000)", "(fill! 1) (gc)", "(fill! 20000)", "(fill! 1) (gc) (fill! 9000) (fill! 2) (gc)"}) {
    machine.evaluate(step);
    const Pieces saved = machine.save();
    CHECK((saved == pieces_of(machine->image())));
  }
}

}  // namespace
}  // namespace cradle::tests

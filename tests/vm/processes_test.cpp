// The processes of one machine, as its host sees them: their memory, their timers, their reports and their ends.
#include <map>

#include "tests/support/catch.h"
#include "tests/support/test_machine.h"

namespace cradle::tests {
namespace {

TEST_CASE("a waiting process takes at most 512 bytes, also among 100,000") {
  TestMachine machine({.limits = {.heap_bytes = 100'000 * 512}});
  CHECK(machine.answer(R"scheme(
    (define me (self))
    (define all (map (lambda (n) (spawn (lambda () (recv (('add m) (! me (+ n m))) (after (+ 1e6 (modulo (* n 7919) 1000)) #f)))))
                     (iota 100000)))
    (sleep 1) 'waiting)scheme") == "waiting");
  machine->collect();
  CHECK(machine->heap_bytes() < 100'000 * 512);
  CHECK(machine.answer("(for-each (lambda (pid) (! pid '(add 1))) all) (fold (lambda (pid sum) (+ sum (?))) 0 all)") ==
        "5000050000");
  machine.run_until_quiet();
  CHECK(machine->state() == vm::State::Idle);
}

TEST_CASE("sleepers wake in the order of their times, whichever are taken from among them") {
  TestMachine machine;
  CHECK(machine.answer(R"scheme(
    (define me (self))
    (define times (map (lambda (n) (+ 1 (modulo (* n 37) 101))) (iota 101)))
    (define sleepers (map (lambda (time) (spawn (lambda () (sleep time) (! me time)))) times))
    (sleep 0.5)
    (for-each (lambda (pid time) (when (= 0 (modulo time 3)) (kill pid))) sleepers times)
    (sleep 200)
    (equal? (let all () (let ((time (? 0 #f))) (if time (cons time (all)) '())))
            (remove (lambda (time) (= 0 (modulo time 3))) (iota 101 1))))scheme") == "#t");
}

TEST_CASE("a time-out is not restarted by other mail, and stands still during a pause") {
  TestMachine machine;
  const vm::Microseconds start = machine.clock;
  const vm::EvaluationId waiter = machine.start("(define me (self)) (?? symbol? 10 'late)");
  machine->run(1000);
  machine.clock += 4'000'000;
  machine.evaluate("(! me 1)");
  machine->run(1000);
  CHECK(machine->wake_time() == start + 10'000'000);
  machine->pause();
  machine.clock += 100'000'000;
  machine.evaluate("(! me 2)");
  machine.save_and_load();
  machine->resume();
  machine->run(1000);
  CHECK(machine->wake_time() == machine.clock + 6'000'000);
  CHECK(machine.finish(waiter).value == "late");
}

TEST_CASE("a failed process reports to its evaluation, or to the background once that has ended") {
  TestMachine machine;
  CHECK_THAT(machine.evaluate("(spawn (lambda () (car 5))) 1").output, ContainsSubstring("failed: test:1:19: car:"));
  machine.evaluate("(spawn (lambda () (sleep 1) (display 'old)))");
  machine.run_until_quiet();
  machine.evaluate("(define (late) (sleep 1) (raise 'oops)) (spawn late)");
  machine.run_until_quiet();
  CHECK_THAT(machine.replay(vm::EvaluationId::RecentBackground), StartsWith("process ") && ContainsSubstring("oops"));
  CHECK_THAT(machine.replay(vm::EvaluationId::Background), StartsWith("oldprocess "));
}

TEST_CASE("an interrupt ends one process, an evaluation with what it spawned, or everything") {
  TestMachine machine;
  machine.evaluate("(define (serve) (recv ('stop #t))) (register 'old (spawn serve)) (! 'old 'noise)");
  const vm::EvaluationId parent = machine.start("(spawn serve) (spawn serve) (sleep 100)");
  machine->run(10'000);
  const auto listing = [&machine] {
    std::map<std::uint32_t, std::string> all;
    machine->for_each_process([&](const vm::ProcessInfo& info) {
      all[info.number] = std::string(info.name) + " " + std::to_string(info.mail) + " " + std::string(info.place);
    });
    return all;
  };
  REQUIRE(listing().size() == 4);
  CHECK(listing().begin()->second == "old 1 serve at test:1:17");
  CHECK(machine->interrupt_process(listing().rbegin()->first));
  CHECK_FALSE(machine->interrupt_process(999));
  CHECK(listing().size() == 3);
  machine->interrupt(parent);
  CHECK(listing().size() == 1);
  CHECK(machine->state() == vm::State::Waiting);
  machine->interrupt();
  CHECK(machine->state() == vm::State::Idle);
}

TEST_CASE("exit in a spawned process ends its evaluation") {
  const Transcript result = TestMachine().evaluate("(spawn (lambda () (exit 3))) (?)");
  CHECK(result.outcome->ending == vm::Ending::Exited);
  CHECK(result.outcome->exit_status == 3);
}

TEST_CASE("a parent keeps nothing of the children that it has outlived") {
  TestMachine machine({.limits = {.heap_bytes = 256U << 10}});
  CHECK(machine.answer("(do ((i 0 (+ i 1))) ((= i 20000) 'done) (spawn-link list) (sleep 0))") == "done");
}

TEST_CASE("sixteen processes wait in a board's memory") {
  TestMachine board(microbit());
  board.evaluate("(define (relay next) (spawn (lambda () (! next (+ 1 (?))))))");
  board.evaluate("(define (chain n) (if (= n 0) (self) (relay (chain (- n 1)))))");
  board.save_and_load();
  CHECK(board.answer("(define first (chain 16)) 'made") == "made");
  CHECK(board.answer("(! first 0) (?)") == "16");
}

}  // namespace
}  // namespace cradle::tests

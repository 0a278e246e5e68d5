// Evaluations as a host controls them: taking turns, interrupts, pauses, sleep, transcripts and exit.
#include "tests/support/catch.h"
#include "tests/support/test_machine.h"

namespace cradle::tests {
namespace {

using vm::State;

constexpr const char* kCountTurns = "(define turns 0) (let loop () (set! turns (+ turns 1)) (loop))";

TEST_CASE("a process runs on for as long as its host lets it, but only while it is alone") {
  TestMachine machine;
  int asked = 0;
  const auto goes_on = [&asked] { return ++asked < 50; };
  machine.start("(define turns 0) (let spin () (set! turns (+ turns 1)) (spin))");
  CHECK(machine->run(100, goes_on) == vm::State::Running);
  CHECK(asked == 50);
  const vm::EvaluationId look = machine.start("(< 4900 turns 5200)");
  machine->run(100, goes_on);
  CHECK(asked == 50);
  machine->run(100, goes_on);
  CHECK(machine.transcript(look).value == "#t");
}

TEST_CASE("one evaluation can look at a session while another computes in it") {
  TestMachine machine;
  const vm::EvaluationId spinner = machine.start(kCountTurns);
  machine.advance(100);
  const int first = std::stoi(machine.answer("turns"));
  CHECK(std::stoi(machine.answer("turns")) > first);
  CHECK(machine->current_evaluation()->id == spinner);
  CHECK(machine->state() == State::Running);
}

TEST_CASE("an interrupt ends an evaluation, and no handler sees it") {
  TestMachine machine;
  const vm::EvaluationId stubborn = machine.start(
      "(let again () (guard (e (#t (again))) (dynamic-wind list (lambda () (let loop () (loop))) again)))");
  const vm::EvaluationId sleeper = machine.start("(sleep 1000)");
  machine.advance(100'000);
  machine->interrupt(stubborn);
  CHECK(machine.transcript(stubborn).outcome->ending == vm::Ending::Interrupted);
  CHECK(machine->state() == State::Waiting);
  machine->interrupt();
  CHECK(machine.transcript(sleeper).outcome->ending == vm::Ending::Interrupted);
  CHECK(machine->state() == State::Idle);
}

TEST_CASE("the host can stop an evaluation inside one long step") {
  TestMachine machine;
  machine.polls_before_stop = 3;
  const Transcript result =
      machine.evaluate(GENERATE("(define-macro (m) (let loop () (loop))) (guard (e (#t 'caught)) (eval '(m)))",
                                "(guard (e (#t 'caught)) (expt 7 10000000))",
                                "(define (double x n) (if (= n 0) x (double (cons x x) (- n 1)))) (double 0 60)"));
  CHECK(result.outcome->ending == vm::Ending::Interrupted);
}

TEST_CASE("a report that the host stops says that it was cut short") {
  TestMachine machine;
  machine.evaluate("(define huge (arithmetic-shift 1 10000000))");
  const auto report_of = [&machine](const char* text) {
    machine.polls_before_stop = 3;
    return machine.evaluate(text).answer();
  };
  CHECK(report_of(R"((error "too large" 1 huge 2))") == "too large: 1 ...");
  CHECK(report_of("(error huge)") == "...");
}

TEST_CASE("the host can stop a primitive on lists or text that would run for long") {
  const std::string program =
      GENERATE("(list-ref (circular-list 1) 1000000000)",
               "(string-search (string-append (make-string 9000 #\\a) \"b\") (make-string 9000000 #\\a))",
               "(write-simple (circular-list 1) (open-output-string))",
               "(write (fold (lambda (n tree) (cons tree tree)) 0 (iota 100)))");
  TestMachine machine;
  machine.polls_before_stop = 3;
  CHECK(machine.evaluate(program).outcome->ending == vm::Ending::Interrupted);
  CHECK(machine.answer("(+ 1 2)") == "3");
}

TEST_CASE("the host can stop one primitive that goes over long values many times") {
  TestMachine machine;
  machine.evaluate(R"scheme(
    (define (text last) (string-append (make-string 200000 #\a) last))
    (define (large) (- (arithmetic-shift 1 1600000) 1))
    (define (copies make) (let ((one (make)) (other (make))) (map (lambda (n) (if (odd? n) one other)) (iota 20))))
    (define texts (copies (lambda () (text "a"))))
    (define others (copies (lambda () (text "a"))))
    (define another (text "b"))
    (define integers (copies large))
    (define neighbour (- (large) 1))
    (define ratios (copies (lambda () (/ (large) 2)))))scheme");
  const std::string call =
      GENERATE("(apply string=? texts)", "(equal? texts others)", "(member another texts)", "(memv neighbour integers)",
               "(apply + integers)", "(apply = integers)", "(apply = ratios)", "(apply <= integers)",
               "(apply max integers)", "(apply bitwise-xor integers)");
  CAPTURE(call);
  machine.evaluate("(define (go) (sleep 1) " + call + ")");
  const vm::EvaluationId evaluation = machine.start("(go)");
  machine.run_until_it_waits();
  machine.polls_before_stop = 10;
  CHECK(machine.finish(evaluation).outcome->ending == vm::Ending::Interrupted);
}

TEST_CASE("a loop of primitives that allocate much asks the host at each turn") {
  TestMachine machine;
  machine.evaluate("(define turns 0) (define (go) (make-string 2000000) (set! turns (+ turns 1)) (go))");
  machine.polls_before_stop = 30;
  CHECK(machine.evaluate("(go)").outcome->ending == vm::Ending::Interrupted);
  CHECK(machine.answer("(<= turns 30)") == "#t");
}

TEST_CASE("pausing holds the processes that exist, and lets new ones run") {
  TestMachine machine;
  const vm::EvaluationId spinner = machine.start(kCountTurns);
  machine.advance(100);
  machine->pause();
  const std::string turns = machine.answer("turns");
  machine.save_and_load();
  CHECK(machine.answer("turns") == turns);
  CHECK(machine->evaluation(spinner)->state == State::Paused);
  machine->resume();
  machine.advance(100);
  CHECK(machine.answer("turns") != turns);
}

TEST_CASE("sleepers wake in order, and not before their time") {
  TestMachine machine;
  machine.evaluate("(define woken '())");
  for (const std::string seconds : {"3", "1", "2"})
    machine.start("(sleep " + seconds + ") (set! woken (cons " + seconds + " woken))");
  CHECK(machine->run(100'000) == State::Waiting);
  CHECK(machine->wake_time() == machine.clock + 1'000'000);
  machine.clock += 2'500'000;
  CHECK(machine->run(100'000) == State::Waiting);
  CHECK(machine.answer("woken") == "(2 1)");
}

TEST_CASE("a sleeper keeps its time across a restart, and what it had left across a pause or a change of clock") {
  TestMachine machine;
  machine.start("(sleep 10)");
  machine->run(100'000);
  const vm::Microseconds due = machine.clock + 10'000'000;
  machine.clock += 4'000'000;
  const Pieces saved = machine.save();
  machine.clock += 60'000'000;

  REQUIRE(machine.load(saved).ok());
  CHECK(machine->wake_time() == due);
  REQUIRE(machine.load(saved, {.foreign_clock = true}).ok());
  CHECK(machine->wake_time() == machine.clock + 6'000'000);
  machine.clock = 5;
  REQUIRE(machine.load(saved).ok());
  CHECK(machine->wake_time() == 6'000'005);
  machine->pause();
  machine.clock += 100'000'000;
  machine->resume();
  CHECK(machine->wake_time() == machine.clock + 6'000'000);
}

TEST_CASE("the image holds the transcript of the last evaluation, up to a limit") {
  TestMachine machine({.limits = {.output_bytes = 1000}});
  const vm::EvaluationId brief = machine.start("(display \"out \") (display \"err \" (current-error-port)) 'value");
  machine.finish(brief);
  machine.save_and_load();
  CHECK(machine.replay(brief) == "out err value");

  const vm::EvaluationId wordy = machine.start("(do ((i 0 (+ i 1))) ((= i 2000)) (display i))");
  const std::string output = machine.finish(wordy).output;
  CHECK_FALSE(machine->evaluation(brief));
  CHECK(machine.replay(wordy) == output.substr(machine->evaluation(wordy)->dropped_bytes));
  CHECK(machine.replay(wordy).size() > 500);
  CHECK(machine.replay(wordy).size() <= 1000);
}

TEST_CASE("exit ends its evaluation with a status") {
  TestMachine machine;
  for (const auto& [text, status] : {std::pair("(exit)", 0), {"(exit #f)", 1}, {"(emergency-exit 7)", 7}}) {
    const vm::Outcome outcome = *machine.evaluate(text).outcome;
    CHECK(outcome.ending == vm::Ending::Exited);
    CHECK(outcome.exit_status == status);
  }
}

}  // namespace
}  // namespace cradle::tests

// The embedding API: processes, transcripts, the stack of sources, reports, modules, and what a save costs.
#include <set>

#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/test_machine.h"
#include "vm/equivalence.h"
#include "vm/foreign.h"

namespace cradle::tests {
namespace {

using vm::Purpose;
using vm::State;
using vm::Value;

constexpr const char* kSpin = "(define turns 0) (let loop () (set! turns (+ turns 1)) (loop))";

std::string replay(TestMachine& machine, vm::EvaluationId evaluation) {
  std::string all;
  machine->replay(evaluation, [&all](vm::Channel /*channel*/, std::string_view text) { all += text; });
  return all;
}

// As "lib.scm [Title] a b; test c".
std::string sources(TestMachine& machine) {
  std::string all;
  machine->list_sources(
      [&all](const vm::SourceInfo& source) {
        all += (all.empty() ? "" : "; ") + std::string(source.name) +
               (source.is_file ? " [" + std::string(source.title) + "]" : "");
      },
      [&all](std::string_view name) { all += " " + std::string(name); });
  return all;
}

std::size_t changed_bytes(TestMachine& machine) {
  std::size_t total = 0;
  machine->image().for_each_change([&total](const vm::Change& change) { total += change.length; });
  machine.save();
  return total;
}

}  // namespace

TEST_CASE("arithmetic on constants is folded in a library, but not where a later definition could change it") {
  TestMachine machine;
  machine.evaluate(R"scheme(
    (define-library (time) (export day huge) (begin (define (day) (- (* 24 60 (+ 30 30)) 1)) (define (huge) (* 65536 65536))))
    (import (time))
    (define (own) (* 24 60)))scheme");
  CHECK_THAT(machine.evaluate("(display (disasm day))").output,
             ContainsSubstring("86399") && !ContainsSubstring("MUL"));
  CHECK(machine.answer("(define * +) (list (day) (huge) (own))") == "(86399 4294967296 84)");
}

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
  const vm::EvaluationId spinner = machine.start(kSpin);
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
  while (machine->run(1000) == State::Running) {
  }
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
  const vm::EvaluationId spinner = machine.start(kSpin);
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
  CHECK(replay(machine, brief) == "out err value");

  const vm::EvaluationId wordy = machine.start("(do ((i 0 (+ i 1))) ((= i 2000)) (display i))");
  const std::string output = machine.finish(wordy).output;
  CHECK_FALSE(machine->evaluation(brief));
  CHECK(replay(machine, wordy) == output.substr(machine->evaluation(wordy)->dropped_bytes));
  CHECK(replay(machine, wordy).size() > 500);
  CHECK(replay(machine, wordy).size() <= 1000);
}

TEST_CASE("exit ends its evaluation with a status") {
  TestMachine machine;
  for (const auto& [text, status] : {std::pair("(exit)", 0), {"(exit #f)", 1}, {"(emergency-exit 7)", 7}}) {
    const vm::Outcome outcome = *machine.evaluate(text).outcome;
    CHECK(outcome.ending == vm::Ending::Exited);
    CHECK(outcome.exit_status == status);
  }
}

TEST_CASE("pop undoes a source, and brings back what it replaced") {
  TestMachine machine({.dialect = GENERATE(vm::Dialect::R7rs, vm::Dialect::LispMe)});
  machine.evaluate(";; Shapes\n(define side 2) (define (area) (* side side))", Purpose::Load, "shapes.scm");
  machine.evaluate("(define side 3) (define (if x) x) (define (car x) x) (define (map x) x)");
  CHECK(sources(machine) == "test side if car map; shapes.scm [Shapes] side area");
  CHECK(machine.answer("(area)") == (machine->dialect() == vm::Dialect::R7rs ? "9" : "4"));
  machine->collect();
  machine.save_and_load();

  REQUIRE(machine->pop_source().ok());
  CHECK(machine.answer("(if #t (map car (list (list side) (list (area)))))") == "(2 4)");
  REQUIRE(machine->pop_source().ok());
  CHECK_THAT(machine.answer("side"), StartsWith("unbound variable"));
  CHECK(machine->pop_source().problem() == vm::Problem::Refused);
}

TEST_CASE("a load that fails leaves no frame, and a reload that fails leaves the old one") {
  TestMachine machine;
  machine.evaluate("(define a 1) (define gone 2)", Purpose::Load, "lib.scm");
  machine.evaluate("(define (typed) a)");
  CHECK(machine.evaluate("(define a 5) (car a)", Purpose::Load, "bad.scm").outcome->ending == vm::Ending::Failed);
  CHECK(sources(machine) == "test typed; lib.scm [] a gone");
  CHECK(machine.evaluate("(define a 6) (", Purpose::Reload, "lib.scm").outcome->ending == vm::Ending::Failed);
  CHECK(machine.answer("(list (typed) gone)") == "(1 2)");

  machine.evaluate("(define a 7)", Purpose::Reload, "lib.scm");
  CHECK(sources(machine) == "lib.scm [] a; test typed");
  CHECK(machine.answer("(typed)") == "7");
  CHECK_THAT(machine.answer("gone"), StartsWith("unbound variable"));
}

TEST_CASE("a program's includes and libraries come with it") {
  TestMachine machine;
  const auto load = [&machine](std::string_view increment) {
    const std::string body =
        "(define count 0)\n(define (next!) (set! count (+ count " + std::string(increment) + ")) count)";
    const std::string library = "(define-library (my counter) (export next!) (include \"body.scm\"))";
    const std::array<vm::SourceFile, 3> files{
        {{"my/counter.sld", library}, {"my/body.scm", body}, {"app/more.scm", "(display (next!))"}}};
    return machine.finish(
        *machine->start({Purpose::Load, {"app/main.scm", "(import (my counter)) (include \"more.scm\")"}, files}));
  };
  CHECK(load("1").output == "1");
  CHECK(load("1").output == "2");
  CHECK(load("10").output == "10");
  CHECK_THAT(load("'x").error,
             StartsWith("my/body.scm:2:29: +: expected a number: x") && ContainsSubstring("app/more.scm:1:10"));
}

TEST_CASE("a library is compiled again when one that it imports has changed, and only then") {
  TestMachine machine({.limits = {.stress = vm::Stress::Full}});
  const std::string imports = GENERATE("(import (outer))", "(import (inner) (outer))");
  const auto load = [&](const std::string& number) {
    const std::string inner =
        "(define-library (inner) (export m) (begin (define-syntax m (syntax-rules () ((_) " + number + ")))))";
    const std::array<vm::SourceFile, 2> files{
        {{"inner.sld", inner},
         {"outer.sld", "(define-library (outer) (export n) (import (inner)) (begin (define n (m)) (display 'run)))"}}};
    return machine.finish(*machine->start({Purpose::Load, {"main.scm", imports + "(display n)"}, files})).output;
  };
  CHECK(load("1") == "run1");
  CHECK(load("1") == "1");
  CHECK(load("2") == "run2");
}

TEST_CASE("libraries that import each other are refused as such") {
  TestMachine machine({.limits = {.stress = vm::Stress::Full}});
  const std::array<vm::SourceFile, 2> files{
      {{"a.sld", "(define-library (a) (import (b)))"}, {"b.sld", "(define-library (b)\n (import (a)))"}}};
  CHECK_THAT(machine.finish(*machine->start({Purpose::Load, {"main.scm", "(import (a))"}, files})).error,
             StartsWith("b.sld:") && ContainsSubstring("this library leads back to itself: (a)"));
}

TEST_CASE("a report gives the place, the value and the callers") {
  TestMachine machine;
  machine.evaluate("(define (inner x)\n  (string-length x))\n(define (outer x)\n  (+ 1 (inner x)))", Purpose::Load,
                   "lib.scm");
  CHECK(machine.evaluate("(list (map outer '(5)))").error ==
        "lib.scm:2:3: string-length: expected a string: 5\n  in inner at lib.scm:2:3\n  in outer at lib.scm:4:8\n  in "
        "map\n  from test:1:7");
  CHECK(machine.evaluate("\n (outer 1 2)").error == "test:2:2: wrong number of arguments to (outer x): (1 2)");
  CHECK(machine.evaluate("(ouetr 1)").error == "test:1:1: unbound variable: ouetr (did you mean outer?)");
  CHECK(machine.evaluate("(string-lenght 1)").error ==
        "test:1:1: unbound variable: string-lenght (did you mean string-length?)");
  CHECK(machine.evaluate("(define (f)\n  (let ((x)) x))").error.starts_with("test:2:3: bad syntax"));
  CHECK(machine.evaluate("(5 5)").error == "test:1:1: not a procedure: 5");
}

TEST_CASE("a session knows its names, and how each is called") {
  TestMachine machine;
  machine.evaluate("(define (greet name . titles) name) (define count 1)");
  std::set<std::string> names;
  machine->for_each_name([&names](std::string_view name) { names.emplace(name); });
  for (const char* name : {"greet", "car", "map", "if", "guard"}) CHECK(names.contains(name));
  for (const char* name : {"name", "%evaluate", "macro"}) CHECK_FALSE(names.contains(name));

  const auto usage = [&machine](std::string_view name) {
    std::string text;
    return machine->describe(name, [&text](std::string_view part) { text += part; }) ? text : "none";
  };
  CHECK(usage("greet") == "(greet name . titles)");
  CHECK(usage("sleep") == "(sleep seconds:real)");
  CHECK(usage("dynamic-wind") == "(dynamic-wind before thunk after)");
  CHECK(usage("if") == "(if test then [else])");
  CHECK(usage("count") == "none");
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

TEST_CASE("a foreign value's hooks keep what it holds, compare it, and hear of its death") {
  struct Holder {
    Value held;
    bool is_finalised = false;
  };
  static constexpr vm::ForeignType kTypes[] = {{
      .slot = 0,
      .name = "holder",
      .eqv = [](const vm::Vm& /*vm*/, Value state, Value other) { return state == other; },
      .mark = [](vm::Native native,
                 vm::FunctionRef<void(Value)> keep) { keep(reinterpret_cast<Holder*>(native)->held); },
      .finalise = [](vm::Vm& /*vm*/, vm::Native native) { reinterpret_cast<Holder*>(native)->is_finalised = true; },
  }};
  static constexpr vm::Module kModule{.number = 0, .name = "holders", .foreign_types = kTypes};
  static constexpr std::array kModules{&kModule};
  static constexpr vm::Toolkit kToolkit{kModules, {}};

  Holder holder;
  TestMachine machine({.limits = {.stress = vm::Stress::Full}, .toolkit = &kToolkit});
  vm::Vm& heap = machine->vm();
  vm::Root value(heap, vm::make_foreign(heap, {0, 0}, Value::count(1), reinterpret_cast<vm::Native>(&holder)));
  holder.held = heap.make_float(2.5);
  heap.make_float(0);
  CHECK(heap.float_value(holder.held) == 2.5);
  CHECK(vm::eqv(heap, value, vm::make_foreign(heap, {0, 0}, Value::count(1))));
  CHECK_FALSE(vm::eqv(heap, value, vm::make_foreign(heap, {0, 0}, Value::count(2))));
  CHECK_FALSE(holder.is_finalised);
  value = vm::kNil;
  machine->collect();
  CHECK(holder.is_finalised);
}

TEST_CASE("a module hears that its image is being deleted, while it can still use it") {
  static constexpr vm::Module kModule{.number = 0, .name = "mourner", .control = [](vm::Vm& vm, vm::ModuleEvent event) {
                                        if (event == vm::ModuleEvent::Delete) vm.set_module_state(0, vm::kTrue);
                                      }};
  static constexpr std::array kModules{&kModule};
  static constexpr vm::Toolkit kToolkit{kModules, {}};
  TestMachine machine({.toolkit = &kToolkit});
  CHECK(machine->vm().module_state(0) == vm::kFalse);
  machine->announce_deletion();
  CHECK(machine->vm().module_state(0) == vm::kTrue);
}

TEST_CASE("the embedding example carries its module's value from one machine to another") {
  CHECK(run({{build_path("examples/embedding/embedding_example")}}).output ==
        "[start]\n[create]\n[activate]\n[deactivate]\n[stop]\n[start]\n[activate]\n(#<tally> "
        "2000)\n[deactivate]\n[stop]\n");
}

}  // namespace cradle::tests

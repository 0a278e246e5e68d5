// What a session knows of its sources: their stack, the files that come with them, their names and their places.
#include <array>
#include <set>

#include "tests/support/catch.h"
#include "tests/support/test_machine.h"

namespace cradle::tests {
namespace {

using vm::Purpose;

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

}  // namespace
}  // namespace cradle::tests

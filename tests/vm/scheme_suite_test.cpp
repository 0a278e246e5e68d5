// Runs the files of tests/scheme in each way that a machine can be made to work.
#include "tests/support/scheme_suite.h"
#include "host/posix_files.h"
#include "host/renumber.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/test_machine.h"

namespace cradle::tests {
namespace {

using Finish = vm::FunctionRef<void(TestMachine&, vm::EvaluationId)>;

void run_suite(TestOptions options, bool with_heavy_files, Finish finish) {
  for (const SchemeFile& file : read_scheme_suite()) {
    if (file.needs_host && !with_heavy_files) continue;
    const ScratchFolder folder;
    host::PosixFiles files({.base = folder.path()});
    options.files = &files;
    options.dialect = file.is_lispme ? vm::Dialect::LispMe : vm::Dialect::R7rs;
    TestMachine machine(options);
    for (const SchemeCheck& check : file.checks) {
      INFO(file.name << ":" << check.line);
      const vm::EvaluationId evaluation = machine.start(check.text);
      finish(machine, evaluation);
      const Transcript& result = machine.transcript(evaluation);
      CHECK(check.judge(result.output, result.value, result.error) == "");
    }
  }
}

void just_run(TestMachine& machine, vm::EvaluationId evaluation) { machine.finish(evaluation); }

// Stops after each of the first steps, and then ever more rarely.
void run_with_stops(TestMachine& machine, vm::FunctionRef<void()> at_stop) {
  for (std::uint32_t stops = 0; machine.advance(1U << std::min<std::uint32_t>(stops / 24, 20)); ++stops) at_stop();
}

}  // namespace

TEST_CASE("the Scheme suite passes", "[scheme]") { run_suite({}, true, &just_run); }

TEST_CASE("the Scheme suite passes when young objects are collected at every allocation", "[scheme-stress]") {
  run_suite({.limits = {.stack_words = 64, .stress = vm::Stress::Young}}, false, &just_run);
}

TEST_CASE("the Scheme suite passes when everything is collected at every allocation", "[scheme-stress]") {
  run_suite({.limits = {.stack_words = 64, .stress = vm::Stress::Full}}, false, &just_run);
}

TEST_CASE("the Scheme suite passes when the collector works in small steps", "[scheme-stress]") {
  run_suite({.limits = {.nursery_bytes = 256, .step_work = 200, .stack_words = 64}, .arena_bytes = 4U << 20}, false,
            [](TestMachine& machine, vm::EvaluationId evaluation) {
              machine.finish(evaluation);
              const Pieces& saved = machine.save();
              CHECK((saved == pieces_of(machine->image())));
            });
}

TEST_CASE("the Scheme suite passes when the image is saved and loaded between steps", "[scheme-moved]") {
  run_suite({}, false, [](TestMachine& machine, vm::EvaluationId /*evaluation*/) {
    run_with_stops(machine, [&machine] {
      machine.options.in_place = !machine.options.in_place;
      machine.save_and_load();
    });
  });
}

TEST_CASE("the Scheme suite passes when the image is renumbered in the middle of each evaluation", "[scheme-moved]") {
  run_suite({}, false, [](TestMachine& machine, vm::EvaluationId evaluation) {
    machine.advance(4);
    TestMachine copy;
    copy.clear();
    REQUIRE(host::renumber(*machine, *copy).reason() == "");
    REQUIRE(machine.load(pieces_of(copy->image())).reason() == "");
    machine.finish(evaluation);
  });
}

}  // namespace cradle::tests

// Runs the files of tests/scheme in each way that a machine can be made to work.
#include "tests/support/scheme_suite.h"
#include "host/posix_files.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/test_machine.h"

namespace cradle::tests {
namespace {

using Finish = vm::FunctionRef<void(TestMachine&, vm::EvaluationId)>;

enum class Files : std::uint8_t { All, Light };

void run_suite(TestOptions options, Files chosen, Finish finish) {
  for (const SchemeFile& file : read_scheme_suite()) {
    if (file.needs_host && chosen == Files::Light) continue;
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
      if (options.limits.is_cramped() && result.error.find("heap is full") != std::string::npos) break;
      CHECK(check.judge(result.output, result.value, result.error) == "");
    }
  }
}

void just_run(TestMachine& machine, vm::EvaluationId evaluation) { machine.finish(evaluation); }

// Stops after each of the first steps, and then ever more rarely.
void run_with_stops(TestMachine& machine, vm::FunctionRef<void()> at_stop) {
  for (std::uint32_t stops = 0; machine.advance(1U << std::min<std::uint32_t>(stops / 24, 20)); ++stops) at_stop();
}

TEST_CASE("the Scheme suite passes") { run_suite({}, Files::All, &just_run); }

TEST_CASE("the Scheme suite passes when young objects are collected at every allocation") {
  run_suite({.limits = {.stack_words = 64, .stress = vm::Stress::Young}}, Files::Light, &just_run);
}

TEST_CASE("the Scheme suite passes when everything is collected at every allocation") {
  run_suite({.limits = {.stack_words = 64, .stress = vm::Stress::Full}}, Files::Light, &just_run);
}

TEST_CASE("the Scheme suite passes when the collector works in small steps") {
  run_suite({.limits = {.nursery_bytes = 256, .step_work = 200, .stack_words = 64}, .arena_bytes = 4U << 20},
            Files::Light, [](TestMachine& machine, vm::EvaluationId evaluation) {
              machine.finish(evaluation);
              const Pieces& saved = machine.save();
              CHECK((saved == pieces_of(machine->image())));
            });
}

TEST_CASE("the Scheme suite passes, as far as a cramped heap holds it, when a young collection takes many steps") {
  const std::uint32_t work = GENERATE(1U, 40U);
  run_suite({.limits = {.heap_bytes = 31U << 10, .nursery_bytes = 256, .step_work = work, .debug_info = false},
             .arena_bytes = 48U << 10},
            Files::Light, &just_run);
}

TEST_CASE("the Scheme suite passes when the image is saved and loaded between steps") {
  run_suite({}, Files::Light, [](TestMachine& machine, vm::EvaluationId /*evaluation*/) {
    run_with_stops(machine, [&machine] {
      machine.options.in_place = !machine.options.in_place;
      machine.save_and_load();
    });
  });
}

TEST_CASE("the Scheme suite passes when the image is renumbered in the middle of each evaluation") {
  run_suite({}, Files::Light, [](TestMachine& machine, vm::EvaluationId evaluation) {
    machine.advance(4);
    machine.renumber();
    machine.finish(evaluation);
  });
}

}  // namespace
}  // namespace cradle::tests

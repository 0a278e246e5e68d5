// What is said when a process ends: an evaluation's value or error, or the failure of another process.
#include "vm/compiler/globals.h"
#include "vm/compiler/sources.h"
#include "vm/image/lists.h"
#include "vm/interpreter/conditions.h"
#include "vm/interpreter/evaluation.h"
#include "vm/interpreter/process_table.h"
#include "vm/text/printer.h"

namespace cradle::vm {

namespace {

void print_value(Vm& vm, Value value) {
  ChannelSink sink(vm, Channel::Value);
  if (!vm.is(value, Kind::Values)) {
    if (value != kUnspecified) print(vm, value, PrintStyle::Write, sink);
    return;
  }
  for (std::uint32_t each = 0; each < vm.length(value); ++each) {
    if (each != 0) sink.put("\n");
    print(vm, vm.slot(value, each), PrintStyle::Write, sink);
  }
}

// Processes that the evaluation before spawned may still name it, but need nothing of its transcript.
void become_last(Vm& vm, Value evaluation) {
  if (process_count(vm) > 1) {
    for (const EvaluationSlot slot : {EvaluationSlot::Transcript, EvaluationSlot::LastPart})
      vm.set_slot(vm.root(RootSlot::Output), slot, kFalse);
  }
  vm.set_root(RootSlot::Output, evaluation);
}

}  // namespace

void conclude_evaluation(Vm& vm, Outcome outcome, Value result) {
  const Value evaluation = vm.evaluation();
  if (!is_evaluation(vm, evaluation)) return;
  if (outcome.ending == Ending::Returned && purpose_of(vm, evaluation) == Purpose::Evaluate) {
    print_value(vm, result);
    remember_as_it(vm, result);
    if (vm.failed()) outcome = {vm.drop_fault() == FaultKind::Stop ? Ending::Interrupted : Ending::Failed};
    result = kFailed;
  }
  if (outcome.ending == Ending::Failed) {
    ChannelSink sink(vm, Channel::Error);
    report(vm, result, sink);
  }
  close_source(vm, evaluation, outcome.ending == Ending::Returned || outcome.ending == Ending::Exited);
  vm.drop_fault();  // The evaluation has ended all the same.

  for (const EvaluationSlot slot : {EvaluationSlot::Input, EvaluationSlot::Attachments, EvaluationSlot::Leader})
    vm.set_slot(evaluation, slot, kFalse);
  set_outcome(vm, evaluation, outcome);
  vm.set_root(RootSlot::Evaluations, remove_in_place(vm, vm.root(RootSlot::Evaluations), evaluation));
  become_last(vm, evaluation);
  vm.host().finished(id_of(vm, evaluation), outcome);
}

void report_failure(Vm& vm, Value process, Value condition) {
  ChannelSink sink(vm, Channel::ErrorOutput);
  sink.put("process ");
  sink.put_number(vm.slot(process, ProcessSlot::Serial).as_count());
  sink.put(" failed: ");
  report(vm, condition, sink);
  sink.put("\n");
  vm.drop_fault();
}

}  // namespace cradle::vm

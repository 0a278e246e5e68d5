// The embedding API, in terms of the scheduler, the stack of sources and the heap.
#include "vm/machine.h"

#include <algorithm>

#include "vm/compiler/globals.h"
#include "vm/compiler/sources.h"
#include "vm/foreign.h"
#include "vm/image/lists.h"
#include "vm/library/linker.h"
#include "vm/text/ports.h"
#include "vm/verifier.h"

namespace cradle::vm {

namespace {

void announce(Vm& vm, ModuleEvent event) {
  for (const Module* module : vm.toolkit().modules) {
    if (module != nullptr && module->control != nullptr) module->control(vm, event);
  }
}

// Turns a fault, if there is one, into a status.
Status status_of(Vm& vm, const char* when_full) {
  if (!vm.failed()) return {};
  return vm.take_fault().kind == FaultKind::HeapFull ? Status(Problem::NoMemory, when_full)
                                                     : Status(Problem::Refused, "a builtin is missing or failed");
}

Value make_attachments(Heap& heap, std::span<const SourceFile> files) {
  ListBuilder attachments(heap);
  for (const SourceFile& file : files) {
    const Root name(heap, heap.make_bytes(Kind::Bytevector, file.name));
    attachments.add(heap.cons(name, heap.make_bytes(Kind::Bytevector, file.text)));
  }
  return attachments.finish();
}

Value make_evaluation(Vm& vm, Value id, const Request& request) {
  using Slot = EvaluationSlot;
  const Root evaluation(vm, vm.make_filled(Kind::Tuple, static_cast<std::size_t>(Slot::Count), kFalse));
  vm.set_slot(evaluation, Slot::Id, id);
  vm.set_slot(evaluation, Slot::Purpose, Value::count(static_cast<std::uint32_t>(request.purpose)));
  vm.set_slot(evaluation, Slot::Name, vm.make_bytes(Kind::Bytevector, request.source.name));
  const Value text = vm.make_bytes(Kind::Bytevector, request.source.text);
  vm.set_slot(evaluation, Slot::Input, open_source_port(vm, text, vm.root_record().fold_case));
  vm.set_slot(evaluation, Slot::Attachments, make_attachments(vm, request.attachments));
  for (const Slot count : {Slot::LastLength, Slot::KeptBytes, Slot::DroppedBytes})
    vm.set_slot(evaluation, count, Value());
  return evaluation;
}

Value find_evaluation(const Heap& heap, EvaluationId id) {
  for (const Value evaluation : Items(heap, heap.root(RootSlot::Evaluations))) {
    if (id_of(heap, evaluation) == id) return evaluation;
  }
  return id_of(heap, heap.root(RootSlot::Output)) == id ? heap.root(RootSlot::Output) : kFalse;
}

std::optional<EvaluationInfo> describe_evaluation(const Heap& heap, Value evaluation) {
  const EvaluationId id = id_of(heap, evaluation);
  if (id == EvaluationId::None) return std::nullopt;
  return EvaluationInfo{id, state_of(heap, id), outcome_of(heap, evaluation).value_or(Outcome{}),
                        dropped_bytes(heap, evaluation)};
}

}  // namespace

Machine::Machine(Memory& memory, Host& host, const Toolkit& toolkit, const Limits& limits)
    : vm_(memory, host, toolkit, limits) {
  announce(vm_, ModuleEvent::Start);
}

Machine::~Machine() {
  if (active_) announce(vm_, ModuleEvent::Deactivate);
  finalise_all_natives(vm_);
  announce(vm_, ModuleEvent::Stop);
}

Status Machine::create(Dialect dialect, bool fold_case) {
  vm_.root_record().dialect = dialect;
  vm_.root_record().fold_case = fold_case;
  vm_.set_root(RootSlot::LastEvaluation, Value());
  vm_.set_root(RootSlot::Numbering, Value());
  announce(vm_, ModuleEvent::Create);
  return activate();
}

Status Machine::open(const ImageLoader& loader, OpenOptions options) {
  if (!loader.has_root_) return {Problem::Damaged, "it has no root"};
  if (options.verify) {
    if (const Status status = verify(vm_); !status.ok()) return status;
  }
  loader.finish();
  vm_.stack().allow_frame(loader.largest_frame_);
  if (first_wake_time(vm_)) {
    const Microseconds elapsed = vm_.host().now() - std::clamp<Microseconds>(vm_.root_record().clock, 0, INT64_MAX / 4);
    if (options.foreign_clock || elapsed < 0) Scheduler(vm_).shift_clock(elapsed);
  }
  return activate();
}

Status Machine::activate() {
  active_ = true;
  announce(vm_, ModuleEvent::Activate);
  return status_of(vm_, "there is too little memory for an image");
}

Result<EvaluationId> Machine::start(const Request& request) {
  const Value id = Value::count(vm_.root(RootSlot::LastEvaluation).as_count() % Value::kMaxFixnum + 1);
  const Root evaluation(vm_, make_evaluation(vm_, id, request));
  const Root evaluations(vm_, vm_.cons(evaluation, vm_.root(RootSlot::Evaluations)));
  Scheduler(vm_).spawn(evaluation, library_value(vm_, "%evaluate"), kUnbound);
  if (vm_.failed()) return status_of(vm_, "the text does not fit in the heap");
  vm_.set_root(RootSlot::LastEvaluation, id);
  vm_.set_root(RootSlot::Evaluations, evaluations);
  return id_of(vm_, evaluation);
}

State Machine::run(std::uint32_t budget) {
  Scheduler(vm_).run(budget);
  return state();
}

State Machine::state() const { return state_of(vm_); }
std::optional<Microseconds> Machine::wake_time() const { return first_wake_time(vm_); }
void Machine::interrupt() { Scheduler(vm_).interrupt(EvaluationId::None); }
void Machine::pause() { Scheduler(vm_).pause(); }
void Machine::resume() { Scheduler(vm_).resume(); }

void Machine::interrupt(EvaluationId evaluation) {
  if (evaluation != EvaluationId::None) Scheduler(vm_).interrupt(evaluation);
}

std::optional<EvaluationInfo> Machine::evaluation(EvaluationId id) const {
  return describe_evaluation(vm_, find_evaluation(vm_, id));
}

std::optional<EvaluationInfo> Machine::current_evaluation() const {
  const Value unfinished = vm_.root(RootSlot::Evaluations);
  return describe_evaluation(vm_, unfinished.is_pair() ? vm_.car(unfinished) : vm_.root(RootSlot::Output));
}

void Machine::replay(EvaluationId id, FunctionRef<void(Channel, std::string_view)> write) const {
  replay_transcript(vm_, find_evaluation(vm_, id), write);
}

void Machine::list_sources(FunctionRef<void(const SourceInfo&)> source,
                           FunctionRef<void(std::string_view)> name) const {
  for (const Value frame : Items(vm_, vm_.root(RootSlot::Sources))) {
    const Value title = vm_.slot(frame, SourceSlot::Title);
    source({vm_.text(vm_.slot(frame, SourceSlot::Name)), vm_.text(title), title.is_true()});
    for_each_definition(vm_, frame, [&](Value atom) { name(vm_.text(atom)); });
  }
}

Status Machine::pop_source() { return vm::pop_source(vm_); }

void Machine::for_each_name(FunctionRef<void(std::string_view)> visit) const { for_each_global_name(vm_, visit); }

bool Machine::describe(std::string_view name, FunctionRef<void(std::string_view)> write) {
  CallbackSink sink(write);
  const bool found = describe_global(vm_, vm_.intern(name), sink);
  return vm_.take_fault().kind == FaultKind::None && found;
}

ImageView Machine::image() {
  pickle_natives(vm_);
  vm_.root_record().clock = first_wake_time(vm_) ? vm_.host().now() : 0;
  vm_.settle();
  return ImageView(vm_);
}

void Machine::announce_deletion() {
  announce(vm_, ModuleEvent::Delete);
  vm_.take_fault();
}

}  // namespace cradle::vm

// The embedding API, in terms of the scheduler, the stack of sources and the heap.
#include "vm/machine.h"

#include <algorithm>

#include "vm/compiler/globals.h"
#include "vm/compiler/sources.h"
#include "vm/foreign.h"
#include "vm/image/lists.h"
#include "vm/interpreter/process_table.h"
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
  return vm.drop_fault() == FaultKind::HeapFull ? Status(Problem::NoMemory, when_full)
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

std::optional<EvaluationInfo> describe_evaluation(const Heap& heap, Value evaluation) {
  const EvaluationId id = id_of(heap, evaluation);
  if (id == EvaluationId::None) return std::nullopt;
  return EvaluationInfo{id, state_of_process(heap, leader_of(heap, evaluation)),
                        outcome_of(heap, evaluation).value_or(Outcome{}), dropped_bytes(heap, evaluation)};
}

// Whether a process may have a wake time that counts by the host's clock.
bool minds_the_clock(const Heap& heap) { return first_wake_time(heap) || state_of(heap) == State::Running; }

}  // namespace

CRADLE_SHARED Machine::Machine(Memory& memory, Host& host, const Toolkit& toolkit, const Limits& limits)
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
  if (minds_the_clock(vm_)) {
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

Result<EvaluationId> Machine::start(const Request& request) { return start(request, library_value(vm_, "%evaluate")); }

bool Machine::has_entry() const { return vm_.root(RootSlot::Entry).is(Tag::Code); }

Result<EvaluationId> Machine::start_entry() {
  if (!has_entry()) return Status(Problem::Refused, "the image has no entry");
  return start({.purpose = Purpose::Run, .source = {}}, vm_.root(RootSlot::Entry));
}

Result<EvaluationId> Machine::start(const Request& request, Value procedure) {
  const Root kept(vm_, procedure);
  const Value id = Value::count(vm_.root(RootSlot::LastEvaluation).as_count() % Value::kMaxFixnum + 1);
  const Root evaluation(vm_, make_evaluation(vm_, EvaluationId(id.as_count()), request.purpose, request.source.name));
  const Value text = vm_.make_bytes(Kind::Bytevector, request.source.text);
  vm_.set_slot(evaluation, EvaluationSlot::Input, open_source_port(vm_, text, vm_.root_record().fold_case));
  vm_.set_slot(evaluation, EvaluationSlot::Attachments, make_attachments(vm_, request.attachments));
  const Root evaluations(vm_, vm_.cons(evaluation, vm_.root(RootSlot::Evaluations)));
  Scheduler(vm_).lead(evaluation, procedure);
  if (vm_.failed()) return status_of(vm_, "the text does not fit in the heap");
  vm_.set_root(RootSlot::LastEvaluation, id);
  vm_.set_root(RootSlot::Evaluations, evaluations);
  if (vm_.slot(vm_.root(RootSlot::Background), EvaluationSlot::Leader) != Value())
    vm_.set_slot(vm_.root(RootSlot::Background), EvaluationSlot::Leader, Value());
  return id_of(vm_, evaluation);
}

State Machine::run(std::uint32_t budget) {
  Scheduler(vm_).run(budget);
  return state();
}

State Machine::run(std::uint32_t budget, FunctionRef<bool()> goes_on) {
  Scheduler(vm_).run(budget, &goes_on);
  return state();
}

State Machine::state() const { return state_of(vm_); }
std::optional<Microseconds> Machine::wake_time() const { return first_wake_time(vm_); }

bool Machine::take_input_notice() {
  if (vm_.transient().input_wait != InputWait::Postponed) return false;
  vm_.transient().input_wait = InputWait::Announced;
  return true;
}

void Machine::interrupt() { Scheduler(vm_).interrupt(EvaluationId::None); }
void Machine::pause() { Scheduler(vm_).pause(); }
void Machine::resume() { Scheduler(vm_).resume(); }

void Machine::interrupt(EvaluationId evaluation) {
  if (evaluation != EvaluationId::None) Scheduler(vm_).interrupt(evaluation);
}

bool Machine::interrupt_process(std::uint32_t number) {
  Value found = kFalse;
  vm::for_each_process(vm_, [&](Value process) {
    if (vm_.slot(process, ProcessSlot::Serial).as_count() == number) found = process;
  });
  Scheduler(vm_).kill(found);
  return found.is_true();
}

void Machine::for_each_process(FunctionRef<void(const ProcessInfo&)> visit) { list_processes(vm_, visit); }

std::optional<EvaluationInfo> Machine::evaluation(EvaluationId id) const {
  if (id < EvaluationId::RecentBackground) return describe_evaluation(vm_, find_evaluation(vm_, id));
  const bool is_whole = id == EvaluationId::Background;
  return EvaluationInfo{
      .id = id, .outcome = {}, .dropped_bytes = is_whole ? dropped_bytes(vm_, find_evaluation(vm_, id)) : 0};
}

std::optional<EvaluationInfo> Machine::current_evaluation() const {
  const Value unfinished = vm_.root(RootSlot::Evaluations);
  return describe_evaluation(vm_, unfinished.is_pair() ? vm_.car(unfinished) : vm_.root(RootSlot::Output));
}

void Machine::replay(EvaluationId id, FunctionRef<void(Channel, std::string_view)> write) const {
  replay_transcript(vm_, id, write);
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
  return vm_.drop_fault() == FaultKind::None && found;
}

ImageView Machine::image() {
  pickle_natives(vm_);
  vm_.root_record().clock = minds_the_clock(vm_) ? vm_.host().now() : 0;
  vm_.settle();
  return ImageView(vm_);
}

void Machine::announce_deletion() {
  announce(vm_, ModuleEvent::Delete);
  vm_.drop_fault();
}

}  // namespace cradle::vm

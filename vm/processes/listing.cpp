// Listing processes. It allocates nothing, so it works with the heap full.
#include "vm/processes/listing.h"

#include <algorithm>
#include <array>

#include "vm/image/lists.h"
#include "vm/interpreter/conditions.h"
#include "vm/interpreter/evaluation.h"
#include "vm/interpreter/process_table.h"
#include "vm/processes/mailbox.h"
#include "vm/processes/nodes.h"
#include "vm/screen/windows.h"

namespace cradle::vm {

namespace {

// Keeps the start of what it is given.
class PlaceSink final : public Sink {
 public:
  void put(std::string_view text) override {
    const std::size_t count = std::min(text.size(), bytes_.size() - size_);
    std::copy_n(text.begin(), count, bytes_.begin() + size_);
    size_ += count;
  }
  std::string_view text() const { return {bytes_.data(), size_}; }

 private:
  std::array<char, kOptimiseForSize ? 40 : 400> bytes_{};
  std::size_t size_ = 0;
};

Value registered_name(const Vm& vm, Value process) {
  for (const Value entry : Items(vm, vm.cdr(registry(vm)))) {
    if (vm.cdr(entry) == process) return vm.car(entry);
  }
  return kFalse;
}

Activity listed_activity(const Vm& vm, Value process) {
  const Activity activity = activity_of(vm, process);
  if (kOptimiseForSize || activity != Activity::Sleeping) return activity;
  for (const Value window : Items(vm, screen::open_windows(vm))) {
    if (vm.slot(window, screen::WindowSlot::Waiter) == process) return Activity::Listening;
  }
  return activity;
}

}  // namespace

void list_processes(Vm& vm, FunctionRef<void(const ProcessInfo&)> visit) {
  for_each_process(vm, [&](Value process) {
    PlaceSink place;
    put_place_in(vm, vm.slot(process, ProcessSlot::Continuation), place);
    const bool leads = has_flag(vm, process, kLeadingProcess);
    visit({.number = vm.slot(process, ProcessSlot::Serial).as_count(),
           .activity = listed_activity(vm, process),
           .is_paused = has_flag(vm, process, kPausedProcess),
           .mail = mail_count(vm, process),
           .leads = leads ? id_of(vm, vm.slot(process, ProcessSlot::Evaluation)) : EvaluationId::None,
           .name = vm.text(registered_name(vm, process)),
           .place = place.text()});
  });
}

}  // namespace cradle::vm

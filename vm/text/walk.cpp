#include "vm/text/walk.h"

namespace cradle::vm {

bool Walk::advance() {
  if (vm_.failed() || pacer_.should_stop(kWorkPerPart)) return false;
  if (is_part_new_) {
    is_part_new_ = false;
    return true;
  }
  if (!frames_->is_pair()) return false;

  const Value current = vm_.car(frames_);
  const Value outer = vm_.cdr(frames_);
  if (current.is_fixnum()) {
    const std::uint32_t next = current.as_count() + 1;
    if (next < vm_.length(vm_.car(outer))) {
      vm_.set_car(frames_, Value::count(next));
      part_ = vm_.slot(vm_.car(outer), next);
      place_ = Place::Later;
    } else {
      close(vm_.cdr(outer));
    }
  } else if (current.is_pair() && vm_.cdr(current) != kNil) {
    vm_.set_car(frames_, kNil);
    part_ = vm_.cdr(current);
    place_ = Place::Tail;
  } else {
    close(outer);
  }
  return true;
}

void Walk::enter() {
  frames_ = vm_.cons(part_, frames_);
  if (part_.is_pair()) return start_with(vm_.car(part_));
  frames_ = vm_.cons(Value::count(0), frames_);
  start_with(vm_.slot(part_, 0));
}

void Walk::follow_tail() {
  vm_.set_car(frames_, part_);
  start_with(vm_.car(part_));
}

void Walk::descend() {
  if (place_ == Place::Tail && part_.is_pair()) return follow_tail();
  enter();
}

void Walk::start_with(Value first) {
  part_ = first;
  place_ = Place::First;
  is_part_new_ = true;
}

void Walk::close(Value outer) {
  vm_.set_car(frames_, kFalse);
  frames_ = outer;
  part_ = kNil;
  place_ = Place::Close;
}

}  // namespace cradle::vm

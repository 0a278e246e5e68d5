// Code for variables and closures. A variable's home is a slot of the frame that binds it, or nowhere if its value is a
// constant. Any other lambda reaches it through its closure, which has a copy of the value, or of the box.
#include "vm/compiler/generator.h"
#include "vm/image/lists.h"

namespace cradle::vm {

void Generator::load_constant(Value constant, std::uint32_t to) {
  if (constant.is_fixnum() && constant.as_fixnum() >= INT8_MIN && constant.as_fixnum() <= INT8_MAX) {
    out_.emit(Opcode::LDI, to, constant.as_count());
  } else if (constant.is(Family::Constant) && constant.payload() <= UINT8_MAX) {
    out_.emit(Opcode::LDK, to, constant.payload());
  } else {
    out_.emit(Opcode::LDC, to, constant.bits());
  }
}

void Generator::settle(Value variable, std::uint32_t number) {
  vm_.set_slot(variable, Part::Home, Value::count(frame_ << 8 | number));
}

std::optional<std::uint32_t> Generator::slot_of(Value variable) const {
  const Value home = get(variable, Part::Home);
  return home.is_fixnum() && home.as_count() >> 8 == frame_ ? std::optional(home.as_count() & 255) : std::nullopt;
}

// The position of a variable in this lambda's closure.
std::uint32_t Generator::capture(Value variable) {
  std::uint32_t position = capture_count_;
  for (const Value each : Items(vm_, captured_)) {
    --position;
    if (each == variable) return position;
  }
  captured_ = vm_.cons(variable, captured_);
  return capture_count_++;
}

// Returns a slot with the variable's value or, if it has one, its box: its own, or `spare`.
std::uint32_t Generator::fetch(Value variable, std::uint32_t spare) {
  if (const auto own = slot_of(variable)) return *own;
  if (get(variable, Part::Home).is_pair()) {
    load_constant(vm_.car(get(variable, Part::Home)), spare);
  } else if (variable == self_) {
    out_.emit(Opcode::LDP, spare);
  } else {
    out_.emit(Opcode::LDE, spare, capture(variable));
  }
  return spare;
}

void Generator::load_variable(Value variable, std::uint32_t to, std::uint32_t top) {
  if (has_flag(vm_, variable, kBoxed)) return out_.emit(Opcode::LDB, to, fetch(variable, top));
  deliver(fetch(variable, to), slot(to));
}

// Makes the slots from `first` on the homes of parameters whose values are there, and returns the next.
std::uint32_t Generator::receive(Value parameters, std::uint32_t first) {
  for (const Value parameter : Items(vm_, parameters)) {
    settle(parameter, first);
    if (has_flag(vm_, parameter, kBoxed)) out_.emit(Opcode::BOX, first, first);
    ++first;
  }
  return first;
}

// Each of these two returns the new top.

[[gnu::noinline]] std::uint32_t Generator::bind(Value variable, Value node, std::uint32_t top) {
  if (has_flag(vm_, variable, kBoxed)) {
    std::uint32_t spare = top;
    out_.emit(Opcode::BOX, top, operand(node, spare));
  } else if (kind(node) == NodeKind::Constant) {
    vm_.set_slot(variable, Part::Home, vm_.cons(node, kNil));
    return top;
  } else if (kind(node) == NodeKind::Lambda) {
    const Root binding(vm_, vm_.cons(vm_.cons(variable, node), kNil));
    return bind_procedures(binding, top);
  } else {
    generate(node, slot(top), top);
  }
  settle(variable, top);
  return top + 1;
}

// A closure may capture one that is made after it. It gets a stale word for that, and is patched when all are made.
std::uint32_t Generator::bind_procedures(Value bindings, std::uint32_t top) {
  for (const Value binding : Items(vm_, bindings)) {
    if (has_flag(vm_, vm_.car(binding), kBoxed)) continue;
    settle(vm_.car(binding), top++);
    set_flag(vm_, vm_.car(binding), kPending);
  }

  ListBuilder patches(vm_);
  for (const Value binding : Items(vm_, bindings)) {
    const Value variable = vm_.car(binding);
    const bool is_boxed = has_flag(vm_, variable, kBoxed);
    Root captured(vm_);
    const Root code(vm_, compile(vm_.cdr(binding), is_boxed ? kFalse : variable, captured));
    std::uint32_t position = 0;
    for (const Value other : Items(vm_, captured)) {
      if (has_flag(vm_, other, kPending) && slot_of(other))
        patches.add(vm_.list({variable, other}, Value::count(position)));
      ++position;
    }
    set_flag(vm_, variable, kPending, false);
    if (!is_boxed && *captured == kNil) {
      vm_.set_slot(variable, Part::Home, vm_.cons(code, kNil));
      continue;
    }
    make_closure(code, captured, is_boxed ? top : slot_of(variable).value_or(top), top);
    if (is_boxed) out_.emit(Opcode::STB, fetch(variable, top + 1), top);
  }

  for (const Value patch : Items(vm_, patches.finish())) {
    std::uint32_t spare = top;
    const std::uint32_t closure = operand(vm_.car(patch), spare);
    out_.emit(Opcode::STE, closure, fetch(vm_.car(vm_.cdr(patch)), spare), vm_.cdr(vm_.cdr(patch)).as_count());
  }
  return top;
}

// Returns the code of a lambda, and its captured variables in the order of its closure.
Value Generator::compile(Value lambda, Value self, Root& captured) {
  Generator inner(vm_, lambda, self, frames_);
  const Value code = inner.generate();
  captured = reverse_in_place(vm_, inner.captured());
  return code;
}

void Generator::make_closure(Value code, Value captured, std::uint32_t to, std::uint32_t top) {
  if (captured == kNil) return load_constant(code, to);
  if (contains(vm_, captured, self_)) out_.emit(Opcode::LDP, top);
  out_.emit(Opcode::LDFC, to, code.bits(), list_length(vm_, captured).value_or(0));
  for (const Value variable : Items(vm_, captured)) {
    if (const auto own = slot_of(variable)) {
      out_.emit_capture(*own);
    } else {
      out_.emit_capture(variable == self_ ? top : Code::kCapturedFromClosure + capture(variable));
    }
  }
}

}  // namespace cradle::vm

// A machine as primitives see it: its heap, its host, its builtins, and the process that is running.
#pragma once

#include <cstdint>
#include <string_view>

#include "vm/host.h"
#include "vm/image/heap.h"
#include "vm/interpreter/extent_cache.h"
#include "vm/interpreter/process.h"
#include "vm/interpreter/stack.h"
#include "vm/module.h"
#include "vm/toolkit.h"

namespace cradle::vm {

// The entries of a dynamic extent that C++ looks for. See Vm::parameter.
enum class DynamicKey : std::uint8_t { InputPort = 0, OutputPort = 1, ErrorPort = 2, Handlers = 3, Wind = 4 };

// A read of the console that would wait is postponed once, so that the host can first save the image or show it.
enum class InputWait : std::uint8_t { None, Postponed, Announced };

class Vm final : public Heap {
 public:
  Vm(Memory& memory, Host& host, const Toolkit& toolkit, const Limits& limits);

  Host& host() const { return host_; }
  const Toolkit& toolkit() const { return toolkit_; }
  // Null if this machine lacks it.
  const Callable* primitive(Value procedure) const {
    const BuiltinId id = procedure.as_builtin();
    const Module* module = procedure.is(Family::Primitive) ? toolkit_.module(id.module) : nullptr;
    return module != nullptr && id.slot < module->primitives.rows.size() ? &module->primitives.rows[id.slot] : nullptr;
  }
  const SpecialForm* special_form(BuiltinId id) const { return row(&Module::special_forms, id); }
  const ForeignType* foreign_type(BuiltinId id) const { return row(&Module::foreign_types, id); }

  // Of a primitive that it has.
  BuiltinName primitive_name(BuiltinId id) const { return toolkit_.modules[id.module]->primitives.name(id.slot); }

  // The running process and the evaluation that it works for, or #f.
  Value process() const { return process_; }
  Value evaluation() const { return evaluation_; }
  void set_running(Value process, Value evaluation) {
    process_ = process;
    evaluation_ = evaluation;
  }
  Stack& stack() { return stack_; }

  // Its dynamic extent: a list of (key . value), innermost first, for parameters, handlers and dynamic-wind.
  Value extent() const { return extent_; }
  void set_extent(Value extent) { extent_ = extent; }
  Value parameter(Value key, Value otherwise) const;
  Value parameter(DynamicKey key, Value otherwise) const {
    return parameter(Value::count(static_cast<std::uint32_t>(key)), otherwise);
  }

  // Writes for the running evaluation: to the host at once, and to the output field. `text` lies outside the heap.
  void write(Channel channel, std::string_view text);

  // For loops that can run long. True, after a fault or if the host wants the evaluation ended, means return now.
  // It asks the host, so call it about once in ten thousand cheap operations, as a Pacer does.
  bool should_stop();
  // After much work: the interpreter looks at its clock when this primitive or the next has returned.
  void hasten_check() { transient_.calls_to_check = 1; }
  // Whether the compiler is running, and has less than `bytes` left of its share of the C++ stack.
  [[gnu::always_inline]] bool lacks_native_stack(std::uint32_t bytes) const {
    const auto here = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
    return transient_.nesting != 0 && here + limits().native_stack_bytes < transient_.stack_base + bytes;
  }

  // What a module keeps in the image; #f at first.
  Value module_state(std::uint8_t module) const;
  void set_module_state(std::uint8_t module, Value state);

  // What lives beside the image, each kept by the file that is named.
  struct Transient {
    std::uint32_t native_count = 0;      // natives.cpp
    Value diverted = kNil;               // interpreter/rebinding.cpp
    std::uintptr_t stack_base = 0;       // compiler/descent.h
    std::uint32_t nesting = 0;           // compiler/descent.h
    std::size_t paced_work = 0;          // pacer.h
    std::uint8_t calls_to_check = 1;     // interpreter/interpreter.cpp: of primitives, until it next asks the host;
    std::uint8_t calls_per_check = 0;    // how many there were to begin with,
    std::uint32_t last_check = 0;        // and the low bits of the time then.
    bool yielding = false;               // interpreter/interpreter.cpp
    Activity parking = Activity::Ready;  // interpreter/scheduler.cpp: what the process does once it has yielded.
    bool returning = false;  // interpreter/scheduler.cpp: Machine::run is to return once this process yields.
    InputWait input_wait = InputWait::None;  // text/input.cpp
  };
  Transient& transient() { return transient_; }

 private:
  template <typename Row>
  const Row* row(std::span<const Row> Module::*table, BuiltinId id) const {
    const Module* module = toolkit_.module(id.module);
    return module != nullptr && id.slot < (module->*table).size() ? &(module->*table)[id.slot] : nullptr;
  }

  std::span<const Value> trace_machine(FunctionRef<void(Value)> trace) override;
  void bury_dead() override;
  void before_waited_step() override;

  Stack stack_;
  Value process_ = kFalse;
  Value evaluation_ = kFalse;
  Value extent_ = kNil;
  Transient transient_;
  mutable ExtentCache extent_cache_;
  Host& host_;
  const Toolkit& toolkit_;
};

}  // namespace cradle::vm

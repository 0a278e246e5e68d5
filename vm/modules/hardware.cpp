// Pins, buttons and LEDs.
//
// What a program has set, which is each pin's mode and level and the LEDs that are lit, lies in the image, and is put
// into effect whenever the image arrives on a board. So setting works everywhere, and only reading needs hardware.

#include "vm/hardware.h"

#include <algorithm>
#include <array>

#include "vm/foreign.h"
#include "vm/modules/modules.h"
#include "vm/text/sink.h"
#include "vm/vm.h"

namespace cradle::vm {
namespace {

constexpr BuiltinId kPinType{kHardwareModule, 0};

// The module's state is a bytevector: a byte for each pin, then a byte for each row of LEDs.
constexpr std::uint32_t kStateBytes = kPinCount + kLedSide;
constexpr std::uint8_t kModeBits = 3;
constexpr std::uint8_t kHigh = 4;
constexpr std::uint8_t kInUse = 8;
constexpr std::uint32_t kRowBits = (1U << kLedSide) - 1;

constexpr std::array<std::string_view, 4> kModeNames{"input", "output", "pull-up", "pull-down"};
constexpr std::array<std::string_view, 2> kButtonNames{"a", "b"};

std::uint8_t setting(const Vm& vm, std::uint32_t position) {
  const std::span<const std::uint8_t> state = vm.bytes(vm.module_state(kHardwareModule));
  return position < state.size() ? state[position] : 0;
}

void keep_setting(Vm& vm, std::uint32_t position, std::uint32_t value) {
  if (setting(vm, position) == value) return;
  if (!vm.is(vm.module_state(kHardwareModule), Kind::Bytevector)) {
    vm.set_module_state(kHardwareModule, vm.make_record(Kind::Bytevector, kStateBytes));
  }
  for (std::uint8_t& byte : vm.edit_bytes(vm.module_state(kHardwareModule), position, 1)) {
    byte = static_cast<std::uint8_t>(value);
  }
}

// Null after a fault.
Hardware* hardware_of(Vm& vm) {
  Hardware* hardware = vm.host().hardware();
  if (hardware == nullptr) vm.fail("there is no hardware here to read; push the session to a board");
  return vm.failed() ? nullptr : hardware;
}

std::uint32_t position_of(Vm& vm, Value symbol, std::span<const std::string_view> names, const char* phrase) {
  const auto found = std::ranges::find(names, vm.text(symbol));
  if (found != names.end()) return static_cast<std::uint32_t>(found - names.begin());
  fail_expected(vm, phrase, symbol);
  return 0;
}

// Pins.

bool is_pin(Vm& vm, Value value) { return is_foreign(vm, value, kPinType); }

std::uint32_t number_of(Vm& vm, Value pin) {
  if (is_pin(vm, pin) && foreign_state(vm, pin).as_count() < kPinCount) return foreign_state(vm, pin).as_count();
  fail_expected(vm, "a pin", pin);
  return 0;
}

bool apply(Hardware& hardware, std::uint32_t pin, std::uint32_t wanted) {
  return hardware.set_pin(pin, static_cast<PinMode>(wanted & kModeBits), (wanted & kHigh) != 0);
}

void set_pin(Vm& vm, std::uint32_t pin, std::uint32_t wanted) {
  if (vm.failed()) return;
  Hardware* hardware = vm.host().hardware();
  if (pin >= kPinCount || (hardware != nullptr && !apply(*hardware, pin, wanted))) {
    vm.fail("this board has no free pin of that number", Value::count(pin));
  } else {
    keep_setting(vm, pin, wanted | kInUse);
  }
}

void set_mode(Vm& vm, std::uint32_t pin, Value mode) {
  const std::uint32_t bits = position_of(vm, mode, kModeNames, "input, output, pull-up or pull-down");
  set_pin(vm, pin, bits | (setting(vm, pin) & kHigh));
}

Value make_pin(Vm& vm, std::uint32_t number, Value mode) {
  set_mode(vm, number, mode);
  return make_foreign(vm, kPinType, Value::count(number));
}

Value pin_mode(Vm& vm, Value pin) { return vm.intern(kModeNames[setting(vm, number_of(vm, pin)) & kModeBits]); }
void set_pin_mode(Vm& vm, Value pin, Value mode) { set_mode(vm, number_of(vm, pin), mode); }

void write_pin(Vm& vm, Value pin, Value level) {
  const std::uint32_t number = number_of(vm, pin);
  const std::uint32_t mode = setting(vm, number) & kModeBits;
  if (static_cast<PinMode>(mode) != PinMode::Output) fail_expected(vm, "an output pin", pin);
  set_pin(vm, number, mode | (level.is_true() ? kHigh : 0));
}

// The image may come from a board with other pins, so this one is asked again. Null after a fault.
Hardware* hardware_with(Vm& vm, std::uint32_t pin) {
  set_pin(vm, pin, setting(vm, pin));
  return hardware_of(vm);
}

bool read_pin(Vm& vm, Value pin) {
  const std::uint32_t number = number_of(vm, pin);
  const std::uint8_t wanted = setting(vm, number);
  if (static_cast<PinMode>(wanted & kModeBits) == PinMode::Output && vm.host().hardware() == nullptr) {
    return (wanted & kHigh) != 0;
  }
  Hardware* hardware = hardware_with(vm, number);
  return hardware != nullptr && hardware->read_pin(number);
}

Value read_analog(Vm& vm, Value pin) {
  const std::uint32_t number = number_of(vm, pin);
  Hardware* hardware = hardware_with(vm, number);
  const std::optional<std::uint32_t> reading = hardware != nullptr ? hardware->read_analog(number) : std::nullopt;
  return reading ? Value::count(*reading) : vm.fail("this board cannot measure that pin", Value::count(number));
}

bool is_pressed(Vm& vm, Value name) {
  const auto button = static_cast<Button>(position_of(vm, name, kButtonNames, "the button a or b"));
  Hardware* hardware = hardware_of(vm);
  return hardware != nullptr && hardware->is_pressed(button);
}

// LEDs.

std::uint32_t leds(Vm& vm) {
  std::uint32_t lit = 0;
  for (std::uint32_t row = 0; row < kLedSide; ++row) lit |= (setting(vm, kPinCount + row) & kRowBits) << row * kLedSide;
  return lit;
}

void set_leds(Vm& vm, std::uint32_t lit) {
  if (lit >> kLedCount != 0) fail_expected(vm, "25 bits at most", Value::count(lit));
  if (vm.failed()) return;
  for (std::uint32_t row = 0; row < kLedSide; ++row)
    keep_setting(vm, kPinCount + row, lit >> row * kLedSide & kRowBits);
  if (Hardware* hardware = vm.host().hardware()) hardware->show(lit);
}

void set_led(Vm& vm, std::uint32_t x, std::uint32_t y, Value is_lit) {
  if (x >= kLedSide || y >= kLedSide) {
    vm.fail("the LEDs go from 0 0 to 4 4", Value::count(x), Value::count(y));
    return;
  }
  const std::uint32_t bit = 1U << (y * kLedSide + x);
  set_leds(vm, is_lit.is_true() ? leds(vm) | bit : leds(vm) & ~bit);
}

// Time and flash.

std::uint32_t ticks(Vm& vm) {
  return static_cast<std::uint32_t>(static_cast<std::uint64_t>(vm.host().now()) / 1000) & Value::kMaxFixnum;
}

void checkpoint(Vm& vm) {
  vm.host().request_checkpoint();
  vm.transient().yielding = vm.transient().returning = true;
}

void control(Vm& vm, ModuleEvent event) {
  const bool arrives = event == ModuleEvent::Activate;
  Hardware* hardware = arrives || event == ModuleEvent::Deactivate ? vm.host().hardware() : nullptr;
  if (hardware == nullptr) return;
  for (std::uint32_t pin = 0; pin < kPinCount; ++pin) {
    if (const std::uint8_t wanted = setting(vm, pin); wanted != 0) apply(*hardware, pin, arrives ? wanted : 0);
  }
  hardware->show(arrives ? leds(vm) : 0);
}

constexpr Primitive kPrimitives[] = {
    {0, "make-pin", "number:index mode:symbol", typed<make_pin>},
    {1, "pin?", "any", typed<is_pin>},
    {2, "pin-mode", "pin:any", typed<pin_mode>},
    {3, "pin-mode-set!", "pin:any mode:symbol", typed<set_pin_mode>},
    {4, "pin-write!", "pin:any high?:boolean", typed<write_pin>},
    {5, "pin-read", "pin:any", typed<read_pin>},
    {6, "analog-read", "pin:any", typed<read_analog>},
    {7, "button-pressed?", "button:symbol", typed<is_pressed>},
    {8, "leds", "", typed<leds>},
    {9, "leds-set!", "bits:index", typed<set_leds>},
    {10, "led-set!", "x:index y:index lit?:boolean", typed<set_led>},
    {11, "ticks", "", typed<ticks>},
    {12, "checkpoint", "", typed<checkpoint>},
};

void print_pin(Vm& /*vm*/, Value number, Sink& sink) {
  sink.put("#<pin ");
  sink.put_number(number.as_count());
  sink.put(">");
}

// A pin's state is its number.
constexpr ForeignType kForeignTypes[] = {
    {.slot = kPinType.slot,
     .name = "pin",
     .print = print_pin,
     .eqv = [](const Vm& /*vm*/, Value state, Value other) { return state == other; }},
};
static_assert(slots_are_positions(kForeignTypes));

}  // namespace

constinit const Module kHardware{.number = kHardwareModule,
                                 .name = "hardware",
                                 .primitives = kTableOf<kPrimitives>,
                                 .foreign_types = kForeignTypes,
                                 .control = control};

}  // namespace cradle::vm

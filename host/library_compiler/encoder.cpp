// Encoding values as trees. What an item shares with another must be that other's whole value.
#include "host/library_compiler/encoder.h"

#include <stdexcept>

#include "vm/code/debug_info.h"
#include "vm/compiler/builtins.h"
#include "vm/compiler/globals.h"
#include "vm/image/lists.h"

namespace cradle::host {

using vm::Encoded;
using vm::Value;

namespace {

constexpr int kDeepest = 200;

void check_length(std::string_view name) {
  if (name.size() > vm::BuiltinName::kLongest)
    throw std::runtime_error("the name " + std::string(name) + " is too long");
}

}  // namespace

LibraryEncoder::LibraryEncoder(const vm::Vm& vm, const std::map<std::string, Value>& cells, Hints hints)
    : vm_(vm), hints_(hints) {
  std::uint32_t number = 0;
  for (const auto& [name, cell] : cells) {
    item_of_cell_.emplace(cell.bits(), number);
    if (vm.car(cell).is_reference() && !vm.car(cell).is_atom()) item_of_value_.emplace(vm.car(cell).bits(), number);
    ++number;
  }
}

std::vector<std::uint8_t> LibraryEncoder::encode(Value cell) {
  current_item_ = item_of_cell_.at(cell.bits());
  current_name_ = vm_.text(vm::name_of_global(vm_, cell));
  check_length(current_name_);
  put_bytes(current_name_.c_str(), current_name_.size() + 1);
  put_value(vm_.car(cell), 0);
  return std::exchange(bytes_, {});
}

void LibraryEncoder::put(Encoded sort, std::uint32_t number) {
  put(sort);
  put_number(number);
}

void LibraryEncoder::put_number(std::uint32_t number) {
  for (; number >= 0x80; number >>= 7) bytes_.push_back(static_cast<std::uint8_t>(number | 0x80));
  bytes_.push_back(static_cast<std::uint8_t>(number));
}

void LibraryEncoder::put_bytes(const void* bytes, std::size_t size) {
  const auto* first = static_cast<const std::uint8_t*>(bytes);
  bytes_.insert(bytes_.end(), first, first + size);
}

void LibraryEncoder::put_atom(std::string_view name) {
  if (name == current_name_) return put(Encoded::OwnName);
  check_length(name);
  put(Encoded::Atom, static_cast<std::uint32_t>(name.size()));
  put_bytes(name.data(), name.size());
}

void LibraryEncoder::put_value(Value value, int depth) {
  if (depth > kDeepest) throw std::runtime_error("its value is circular");
  if (value.is(vm::Family::Primitive)) {
    put(Encoded::Primitive, value.as_builtin().slot);
    return bytes_.push_back(value.as_builtin().module);
  }
  if (!value.is_reference()) return put(Encoded::Word, value.bits());
  if (const auto item = item_of_cell_.find(value.bits()); item != item_of_cell_.end())
    return put(Encoded::ItemCell, item->second);
  if (vm_.car(value) == vm::kUnbound) {
    throw std::runtime_error("nothing defines " + std::string(vm_.text(vm::name_of_global(vm_, value))));
  }
  const auto item = item_of_value_.find(value.bits());
  if (item != item_of_value_.end() && (item->second != current_item_ || depth != 0)) {
    if (item->second == current_item_) throw std::runtime_error("its value is circular");
    return put(Encoded::ItemValue, item->second);
  }
  put_object(value, depth + 1);
}

void LibraryEncoder::put_object(Value value, int depth) {
  if (value.is_float()) {
    const double number = vm_.float_value(value);
    put(Encoded::Float);
    put_bytes(&number, sizeof number);
  } else if (value.is_atom()) {
    put_atom(vm_.text(value));
  } else if (value.is_pair()) {
    put(Encoded::List);
    vm::Items list(vm_, value);
    for (const Value item : list) put_value(item, depth);
    put(Encoded::End);
    put_value(list.rest(), depth);
  } else if (vm_.is(value, vm::Kind::Code)) {
    put_code(value, depth);
  } else {
    put(Encoded::Record, vm_.header(value).word().bits());
    for (const Value slot : vm_.slots(value)) put_value(slot, depth);
    put_bytes(vm_.bytes(value).data(), vm_.bytes(value).size());
    put_bytes(vm_.words(value).data(), vm_.words(value).size_bytes());
  }
}

// Only a public procedure keeps its parameters, which are for hints and errors, and only an item its name.
void LibraryEncoder::put_code(Value value, int depth) {
  const vm::Code code(vm_.body(value));
  const std::string_view name = vm::without_dialect(vm_.text(code.name()));
  const bool is_named = depth == 1 && !name.empty();
  put(Encoded::Code);
  if (is_named) {
    put_atom(name);
  } else {
    put_value(vm::kFalse, depth);
  }
  const Value parameters = vm_.slot(code.debug_info(), vm::DebugSlot::Parameters);
  const bool has_hint = hints_ == Hints::Kept && is_named && !name.starts_with('%') && parameters.is_record();
  put_value(has_hint ? parameters : vm::kFalse, depth);

  // What varies least comes first, to be packed with what is before it.
  for (std::size_t left = vm::Code::kHeaderBytes; left > 0; --left) bytes_.push_back(vm_.bytes(value)[left - 1]);
  put_number(vm_.length(value));
  std::uint8_t slot = 0;
  for (const std::uint8_t* at = code.begin(); at != code.end(); at += vm::size_at(at)) {
    const vm::Instruction& instruction = vm::instruction_of(vm::plain_of(*at));
    const std::size_t start = bytes_.size();
    const std::uint32_t value_at = instruction.value_at;
    const std::uint32_t rest = value_at == 0 ? 0 : value_at + sizeof(Value);
    put_bytes(at, value_at);
    if (value_at != 0) put_value(vm::load_value(at + value_at), depth);
    put_bytes(at + rest, vm::size_at(at) - rest);
    if (vm::starts_with_slot(instruction)) bytes_[start + 1] -= std::exchange(slot, at[1]);
  }
}

}  // namespace cradle::host

// Decoding library items into the heap.
#include "vm/library/linker.h"

#include <algorithm>
#include <bit>
#include <functional>

#include "vm/code/code.h"
#include "vm/compiler/builtins.h"
#include "vm/compiler/descent.h"
#include "vm/compiler/globals.h"
#include "vm/image/atoms.h"
#include "vm/image/lists.h"
#include "vm/library/unpacker.h"

namespace cradle::vm {

namespace {

// Negative, zero or positive, as the item's name sorts beside the other.
int compare_name(const Library& library, const LibraryItem& item, std::string_view other) {
  Unpacker bytes(item.position);
  for (const char letter : other) {
    const std::uint8_t own = bytes.next(library.codes);
    if (own == 0) return -1;
    if (own != static_cast<std::uint8_t>(letter)) return own - static_cast<std::uint8_t>(letter);
  }
  return bytes.next(library.codes);
}

// A variable is made when it is first named, and filled afterwards, so definitions may refer to each other and linking
// needs no more C++ stack for a long chain of them. One that stays unbound for lack of memory is linked at its use.
class Linker {
 public:
  Linker(Vm& vm, const Library& library) : vm_(vm), library_(library), pending_(vm) {}

  Value link(std::size_t number, Linking linking) {
    const Root cell(vm_, cell_of(number));
    if (linking == Linking::ItemAlone) fill(cell, number);
    while (linking == Linking::Whole && pending_->is_pair() && !vm_.failed()) {
      const Root next(vm_, vm_.car(pending_));
      pending_ = vm_.cdr(pending_);
      fill(vm_.car(next), vm_.cdr(next).as_count());
    }
    return vm_.failed() ? kFailed : *cell;
  }

 private:
  struct Reading {
    Value cell;  // The variable of the item.
    Unpacker bytes;
  };

  // Out of line, as read_atom is.
  [[gnu::noinline]] Value atom_of(std::size_t number) {
    return vm_.intern(name_of(library_, library_.items[number]).text());
  }

  Value cell_of(std::size_t number) {
    const Root atom(vm_, atom_of(number));
    Root cell(vm_, vm_.slot(atom, AtomSlot::Library));
    if (!cell->is_pair()) {
      cell = vm_.list({kUnbound, atom}, kLibraryTop);
      if (!vm_.failed()) vm_.set_slot(atom, AtomSlot::Library, cell);
    }
    if (vm_.car(cell) == kUnbound)
      pending_ = vm_.cons(vm_.cons(cell, Value::count(static_cast<std::uint32_t>(number))), pending_);
    return cell;
  }

  Value fill(Value cell, std::size_t number) {
    if (vm_.car(cell) != kUnbound) return vm_.car(cell);
    const Root kept(vm_, cell);
    const Reading outer = std::exchange(reading_, {cell, Unpacker(library_.items[number].position)});
    while (read_byte() != 0) {  // Its name.
    }
    const Value value = read_value();
    reading_ = outer;
    if (!vm_.failed()) vm_.set_car(cell, value);
    return value;
  }

  std::uint8_t read_byte() { return reading_.bytes.next(library_.codes); }

  std::uint32_t read_number() {
    std::uint32_t number = 0;
    for (std::uint32_t shift = 0;; shift += 7) {
      const std::uint8_t byte = read_byte();
      number |= std::uint32_t{byte & 0x7fU} << shift;
      if (byte < 0x80) return number;
    }
  }

  void read_bytes(std::span<std::uint8_t> bytes) {
    for (std::uint8_t& byte : bytes) byte = read_byte();
  }

  // Out of line, so that its buffer is not in every frame of the recursion.
  [[gnu::noinline]] Value read_atom(std::uint32_t length) {
    BuiltinName name;
    for (; length > 0; --length) name.add(read_byte());
    return vm_.intern(name.text());
  }

  // kFailed for an End, or after a fault, when the place in the bytes means nothing and none is read.
  Value read_value() {
    const Descent descent(vm_);
    if (descent.failed()) return kFailed;
    const auto sort = Encoded(read_byte());
    if (sort == Encoded::OwnName) return name_of_global(vm_, reading_.cell);
    if (sort == Encoded::Code) return read_code();
    if (sort == Encoded::List) return read_list();
    if (sort == Encoded::End) return kFailed;
    if (sort == Encoded::Float) {
      std::array<std::uint8_t, sizeof(double)> bytes{};
      read_bytes(bytes);
      return vm_.make_float(std::bit_cast<double>(bytes));
    }
    const std::uint32_t number = read_number();
    switch (sort) {
      case Encoded::Atom: return read_atom(number);
      case Encoded::ItemCell: return cell_of(number);
      case Encoded::ItemValue: return fill(cell_of(number), number);
      case Encoded::Record: return read_record(Header(Value::from_bits(number)));
      case Encoded::Primitive: return read_primitive(number);
      default: return Value::from_bits(number);
    }
  }

  Value read_primitive(std::uint32_t slot) {
    const Value primitive = Value::builtin(Family::Primitive, {read_byte(), static_cast<std::uint16_t>(slot)});
    note_module(vm_, primitive);
    return primitive;
  }

  Value read_list() {
    ListBuilder list(vm_);
    for (Value item = read_value(); item != kFailed; item = read_value()) list.add(item);
    return list.finish(read_value());
  }

  Value read_record(Header header) {
    const Root record(vm_, vm_.make_record(header.kind(), header.length()));
    for (std::uint32_t slot = 0; slot < header.slot_count(); ++slot) vm_.patch(record, slot, read_value());
    if (vm_.failed()) return kFailed;
    const auto words = vm_.edit_words(record);
    read_bytes(words.empty() ? vm_.edit_bytes(record)
                             : std::span(reinterpret_cast<std::uint8_t*>(words.data()), words.size_bytes()));
    return record;
  }

  Value read_code() {
    const Root name(vm_, read_value());
    Root debug_info(vm_, read_value());
    debug_info =
        debug_info->is_true() && vm_.limits().records_debug_info() ? vm_.make_tuple(Kind::Tuple, {debug_info}) : kFalse;
    if (vm_.failed()) return kFailed;
    std::uint32_t header = 0;
    for (std::uint32_t each = 0; each < Code::kHeaderBytes; ++each) header = header << 8 | read_byte();
    const std::uint32_t size = read_number();
    const Root buffer(vm_, vm_.make_record(Kind::Bytevector, size));
    if (vm_.failed()) return kFailed;
    store_value(vm_.edit_bytes(buffer).data(), Value::from_bits(header));
    Root constants(vm_);
    std::uint32_t filled = Code::kHeaderBytes;
    std::uint8_t slot = 0;
    const auto read_up_to = [&](std::uint32_t end) {
      read_bytes(vm_.edit_bytes(buffer, filled, end - filled));
      filled = end;
    };

    while (filled < size) {
      const std::uint32_t start = filled;
      read_up_to(start + 2);
      std::uint8_t* head = vm_.edit_bytes(buffer, start, 2).data();
      const Instruction& instruction = instruction_of(plain_of(head[0]));
      if (starts_with_slot(instruction)) head[1] = slot += head[1];
      if (instruction.value_at != 0) {
        read_up_to(start + instruction.value_at);
        constants = vm_.cons(read_value(), constants);
        if (vm_.failed()) return kFailed;
        store_value(vm_.edit_bytes(buffer, filled).data(), vm_.car(constants));
        filled += sizeof(Value);
      }
      read_up_to(start + instruction.size);
      read_up_to(start + size_at(&vm_.bytes(buffer)[start]));
    }
    if (!vm_.stack().allow_frame(vm_.bytes(buffer)[1])) return kFailed;
    return make_code(vm_, name, debug_info, buffer, size);
  }

  Vm& vm_;
  const Library& library_;
  Root pending_;  // A list of (variable . item number).
  Reading reading_;
};

}  // namespace

BuiltinName name_of(const Library& library, const LibraryItem& item) {
  BuiltinName name;
  Unpacker bytes(item.position);
  while (const std::uint8_t letter = bytes.next(library.codes)) name.add(letter);
  return name;
}

const LibraryItem* find_item(const Library& library, std::string_view name) {
  for (std::span items = library.items; !items.empty();) {
    const std::size_t middle = items.size() / 2;
    const int order = compare_name(library, items[middle], name);
    if (order == 0) return &items[middle];
    items = order < 0 ? items.subspan(middle + 1) : items.first(middle);
  }
  return nullptr;
}

Value link_item(Vm& vm, const LibraryItem& item, Linking linking) {
  if (!vm.limits().is_cramped() || !has_flag(item, kUniversalItem)) linking = Linking::Whole;
  for (const Library* library : vm.toolkit().libraries) {
    const LibraryItem* first = library->items.data();
    if (std::less()(&item, first) || !std::less()(&item, first + library->items.size())) continue;
    return Linker(vm, *library).link(static_cast<std::size_t>(&item - first), linking);
  }
  return kFailed;
}

Value library_value(Vm& vm, const char* name) {
  const Value linked = vm.car(binding_at(vm, kLibraryTop, vm.find_atom(name)));
  if (linked != kFailed && linked != kUnbound) return linked;
  const LibraryItem* item = find_builtin(vm.toolkit(), name, Audience::Library).item;
  if (item == nullptr) return vm.fail(Fault{FaultKind::Error, "this machine's library lacks", name});
  return vm.car(link_item(vm, *item));
}

void note_module(Heap& heap, Value primitive) {
  if (primitive.is(Family::Primitive))
    heap.root_record().modules |= std::uint64_t{1} << primitive.as_builtin().module % kModuleLimit;
}

}  // namespace cradle::vm

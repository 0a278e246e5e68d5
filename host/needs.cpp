#include "host/needs.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include "host/definitions.h"
#include "vm/module.h"
#include "vm/toolkit.h"

namespace cradle::host {
namespace {

std::string in_kib(std::uint64_t bytes) { return fmt::format("{:.1f} KiB", static_cast<double>(bytes) / 1024); }

std::string names_of(std::uint64_t modules) {
  std::string names;
  for (; modules != 0; modules &= modules - 1) {
    const auto number = static_cast<std::uint8_t>(std::countr_zero(modules));
    const vm::Module* module = vm::standard_toolkit().module(number);
    names += names.empty() ? "" : ", ";
    names += module != nullptr ? fmt::format("`{}`", module->name) : std::to_string(number);
  }
  return names;
}

}  // namespace

std::string shortfall(const Needs& needs, const Needs& board) {
  if (const std::uint64_t lacking = needs.modules & ~board.modules; lacking != 0) {
    return fmt::format("it needs the module{} {}, which the board lacks", std::has_single_bit(lacking) ? "" : "s",
                       names_of(lacking));
  }
  if (needs.ram_bytes > board.ram_bytes) {
    return fmt::format("it needs {} of RAM and the board has {}", in_kib(needs.ram_bytes), in_kib(board.ram_bytes));
  }
  if (needs.flash_bytes > board.flash_bytes) {
    return fmt::format("it needs {} of flash and the board has {}", in_kib(needs.flash_bytes),
                       in_kib(board.flash_bytes));
  }
  return "";
}

std::string culprit(vm::Machine& machine, std::uint64_t board_modules) {
  const std::vector<Definition> definitions = definitions_of(machine);
  if (const std::uint64_t lacking = machine.needed_modules() & ~board_modules; lacking != 0) {
    const auto user =
        std::ranges::find_if(definitions, [&](const auto& each) { return (each.modules & lacking) != 0; });
    return user == definitions.end() ? ""
                                     : fmt::format(" `{}` uses {}.", user->name, names_of(user->modules & lacking));
  }
  const auto largest = std::ranges::max_element(definitions, {}, &Definition::bytes);
  if (largest == definitions.end()) return "";
  return fmt::format(" The largest value is `{}` ({}).", largest->name, in_kib(largest->bytes));
}

vm::Limits roomy_limits(std::size_t board_ram_bytes) {
  vm::Limits limits = vm::board_limits(board_ram_bytes);
  limits.heap_bytes = vm::kMaxHeapBytes;
  return limits;
}

bool MeasuredMemory::resize(vm::Region region, std::size_t bytes) {
  if (!memory_.resize(region, bytes)) return false;
  sizes_[static_cast<std::size_t>(region)] = bytes;
  peak_bytes_ = std::max(peak_bytes_, std::reduce(sizes_.begin(), sizes_.end()));
  return true;
}

std::uint64_t MeasuredMemory::peak(std::uint32_t pointer_bytes) const {
  const std::size_t table_bytes = sizes_[static_cast<std::size_t>(vm::Region::Table)];
  return peak_bytes_ - table_bytes + table_bytes / sizeof(void*) * pointer_bytes;
}

}  // namespace cradle::host

// The chip's own flash, behind the firmware. The processor stands still while it is erased or programmed.
#pragma once

#include <initializer_list>
#include <utility>

#include "device-agent/boards/microbit/registers.h"
#include "device-agent/flash.h"

namespace cradle::microbit {

class ChipFlash final : public agent::Flash {
 public:
  explicit ChipFlash(link::ByteView store) : store_(store) {}

  link::ByteView bytes() const override { return store_; }
  std::uint32_t page_bytes() const override { return reg(ficr::kPageBytes); }
  void erase_page(std::uint32_t offset) override { perform(nvmc::kErasing, nvmc::kErasePage, address_of(offset)); }
  void program(std::uint32_t offset, std::uint32_t word) override { perform(nvmc::kWriting, address_of(offset), word); }

 private:
  std::uint32_t address_of(std::uint32_t offset) const { return reinterpret_cast<std::uintptr_t>(&store_[offset]); }

  // The flash is read-only between operations, so that no stray write can reach it.
  static void perform(std::uint32_t mode, std::uint32_t address, std::uint32_t value) {
    for (const auto& [target, word] :
         {std::pair(nvmc::kMode, mode), {address, value}, {nvmc::kMode, nvmc::kReadOnly}}) {
      reg(target) = word;
      asm volatile("dsb" ::: "memory");
      while (reg(nvmc::kReady) == 0) {
      }
    }
  }

  link::ByteView store_;
};

}  // namespace cradle::microbit

// NOR flash in memory, whose power can be cut in the middle of any operation.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <random>
#include <vector>

#include "device-agent/flash.h"

namespace cradle::tests {

class NorFlash final : public agent::Flash {
 public:
  NorFlash(std::uint32_t pages, std::uint32_t page_bytes, std::uint32_t first_word = 0)
      : erases(pages),
        page_bytes_(page_bytes),
        words_(std::size_t{pages} * page_bytes / 4, first_word),
        is_programmed_(words_.size(), true) {}

  link::ByteView bytes() const override {
    return {reinterpret_cast<const std::uint8_t*>(words_.data()), words_.size() * 4};
  }
  std::uint32_t page_bytes() const override { return page_bytes_; }

  void erase_page(std::uint32_t offset) override {
    if (!has_power_) return;
    const bool is_torn = begin_operation();
    ++erases.at(offset / page_bytes_);
    // A torn erase may have reached every word a little, or some words wholly.
    const bool is_patchy = random_() % 2 == 0;
    for (std::uint32_t word = offset / 4; word < (offset + page_bytes_) / 4; ++word) {
      const std::uint32_t reached = is_patchy ? (random_() % 2 == 0 ? 0 : UINT32_MAX) : random_word();
      words_.at(word) |= is_torn ? reached : UINT32_MAX;
      is_programmed_[word] = is_torn;
    }
  }

  void program(std::uint32_t offset, std::uint32_t word) override {
    if (!has_power_) return;
    std::uint32_t& cell = words_.at(offset / 4);
    cell &= begin_operation() ? word | random_word() : word;
    if (is_programmed_[offset / 4]) ++misuses;
    is_programmed_[offset / 4] = cell != UINT32_MAX;
  }

  // The operation after so many more is torn, and those after it do nothing.
  void cut_power_after(std::uint32_t more) {
    cut_at_ = operations + more;
    random_.seed(*cut_at_ + 1);
  }
  // Returns whether it had been cut.
  bool restore_power() {
    cut_at_.reset();
    return !std::exchange(has_power_, true);
  }
  bool has_power() const { return has_power_; }
  std::uint32_t& word(std::uint32_t offset) { return words_.at(offset / 4); }

  std::uint32_t operations = 0;
  std::uint32_t misuses = 0;  // Words programmed with no whole erase since the last time.
  std::vector<std::uint32_t> erases;

 private:
  bool begin_operation() {
    has_power_ = operations++ != cut_at_;
    return !has_power_;
  }
  std::uint32_t random_word() { return static_cast<std::uint32_t>(random_() << 16 ^ random_()); }

  std::uint32_t page_bytes_;
  std::vector<std::uint32_t> words_;
  std::vector<bool> is_programmed_;
  std::optional<std::uint32_t> cut_at_;
  bool has_power_ = true;
  std::minstd_rand random_;
};

}  // namespace cradle::tests

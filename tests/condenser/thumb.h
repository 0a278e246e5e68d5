// A Cortex-M0 in thread mode, one instruction at a time, with a memory that the test makes up.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace cradle::tests {

class Bus {
 public:
  // How the address came about.
  enum class Way : std::uint8_t { Stack, Push, Register, Several };

  virtual std::uint32_t load(std::uint32_t address, unsigned bytes, Way way) = 0;
  virtual void store(std::uint32_t address, unsigned bytes, std::uint32_t value, Way way) = 0;

 protected:
  ~Bus() = default;
};

class Thumb {
 public:
  static constexpr unsigned kIp = 12, kSp = 13, kLr = 14, kPc = 15;

  Thumb(std::string_view flash, Bus& bus) : flash_(flash), bus_(bus) {}

  // Returns false for an instruction that it does not know.
  bool step();

  std::array<std::uint32_t, 16> registers{};

 private:
  std::uint32_t fetch(std::uint32_t address) const;
  std::uint32_t read(unsigned number) const;
  void write(unsigned number, std::uint32_t value);
  std::uint32_t with_flags(std::uint32_t result);
  std::uint32_t add(std::uint32_t left, std::uint32_t right, bool carry);
  std::uint32_t shift(unsigned kind, std::uint32_t value, std::uint32_t amount);
  bool holds(unsigned condition) const;

  void operate(std::uint32_t code);
  void operate_on_any(std::uint32_t code);
  void transfer(unsigned kind, unsigned number, std::uint32_t address, Bus::Way way);
  void transfer_several(bool loads, std::uint32_t list, std::uint32_t address, Bus::Way way);
  bool do_miscellany(std::uint32_t code);

  std::string_view flash_;
  Bus& bus_;
  bool negative_ = false, zero_ = false, carry_ = false, overflow_ = false;
};

}  // namespace cradle::tests

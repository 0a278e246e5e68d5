// The Intel HEX format, in which a micro:bit's drive and every flashing tool take firmware.
#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace cradle::clients {

class IntelHex {
 public:
  void put(std::uint32_t address, std::span<const std::uint8_t> bytes);
  std::string finish();

 private:
  enum RecordType : std::uint8_t { kData = 0, kEndOfFile = 1, kUpperAddress = 4 };

  void put_record(RecordType type, std::uint32_t address, std::span<const std::uint8_t> bytes);

  std::string text_;
  std::uint32_t upper_address_ = UINT32_MAX;
};

}  // namespace cradle::clients

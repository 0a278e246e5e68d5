// A record is a line of bytes in hexadecimal: a count, 16 bits of address, a type, the data, and a last byte that makes
// the sum of them all zero.
#include "clients/packager/intel_hex.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

namespace cradle::clients {

void IntelHex::put(std::uint32_t address, std::span<const std::uint8_t> bytes) {
  constexpr std::uint32_t kRecordBytes = 16;
  while (!bytes.empty()) {
    if (std::exchange(upper_address_, address >> 16) != address >> 16) {
      put_record(kUpperAddress, 0,
                 std::array{static_cast<std::uint8_t>(address >> 24), static_cast<std::uint8_t>(address >> 16)});
    }
    const std::size_t count = std::min<std::size_t>(bytes.size(), kRecordBytes - address % kRecordBytes);
    put_record(kData, address, bytes.first(count));
    bytes = bytes.subspan(count);
    address += static_cast<std::uint32_t>(count);
  }
}

std::string IntelHex::finish() {
  put_record(kEndOfFile, 0, {});
  return std::move(text_);
}

void IntelHex::put_record(RecordType type, std::uint32_t address, std::span<const std::uint8_t> bytes) {
  std::vector<std::uint8_t> record{static_cast<std::uint8_t>(bytes.size()), static_cast<std::uint8_t>(address >> 8),
                                   static_cast<std::uint8_t>(address), type};
  for (const std::uint8_t byte : bytes) record.push_back(byte);
  record.push_back(static_cast<std::uint8_t>(-std::accumulate(record.begin(), record.end(), 0)));
  text_ += ':';
  for (const std::uint8_t byte : record) text_ += fmt::format("{:02X}", byte);
  text_ += "\r\n";
}

}  // namespace cradle::clients

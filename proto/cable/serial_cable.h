// A serial port or a pseudo-terminal: raw, eight bits, no flow control, and locked against other programs.
#pragma once

#include <cstdint>
#include <filesystem>

#include "host/descriptor.h"
#include "proto/cable/cable.h"

namespace cradle::link {

inline constexpr std::uint32_t kDefaultBaud = 115'200;

class SerialCable final : public Cable {
 public:
  // Both throw std::runtime_error, with a message for the user.
  SerialCable(const std::filesystem::path& path, std::uint32_t baud);
  SerialCable(host::Descriptor terminal, const std::filesystem::path& name, std::uint32_t baud);

  std::size_t receive(std::span<std::uint8_t> bytes, Milliseconds wait) override;
  void send(ByteView bytes) override;
  void wake() override;
  bool is_broken() const override { return is_broken_; }

 private:
  host::Descriptor terminal_;
  host::Descriptor alarm_;
  bool is_broken_ = false;
};

}  // namespace cradle::link

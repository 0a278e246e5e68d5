// Frames: the unit that is checked on the line. docs/link-protocol.md gives every byte.
//
//   00  COBS( kind:1  position:2  payload:0..240  crc:4 )  00
//
// COBS leaves no zero inside a frame, so whatever noise came before, a decoder is in step again at the next zero.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "proto/link/bytes.h"
#include "proto/link/line.h"

namespace cradle::link {

enum class FrameKind : std::uint8_t {
  Hello = 1,       // The host opens a conversation. The position names it; the payload is the host's version.
  Welcome = 2,     // The board agrees. The payload is its version.
  Reset = 3,       // The sender has no conversation.
  Data = 4,        // Bytes of the stream, from this position on. With none, it asks for a sign of life.
  UrgentData = 5,  // The same, and worth ending a long step of the machine for.
  Ack = 6,         // The sender has used the stream up to this position, and has room for more.
};

// Counts the bytes of a stream, and wraps.
using Position = std::uint16_t;

struct Frame {
  FrameKind kind{};
  Position position = 0;
  ByteView payload = {};
};

inline constexpr std::size_t kMaxPayload = 240;
inline constexpr std::size_t kFrameHeadBytes = 3;
inline constexpr std::size_t kMaxFrameBytes = kFrameHeadBytes + kMaxPayload + kWordBytes;

void send_frame(Line& line, const Frame& frame);

class FrameDecoder {
 public:
  // Gives the frame that this byte completes, if it is whole. Its payload is valid until the next call.
  std::optional<Frame> feed(std::uint8_t byte);

 private:
  void append(std::uint8_t byte);

  std::array<std::uint8_t, kMaxFrameBytes> bytes_{};
  std::size_t size_ = 0;  // Counts on past the end of the buffer, so that too long a frame is known.
  std::uint8_t left_in_block_ = 0;
  bool in_frame_ = false;
};

}  // namespace cradle::link

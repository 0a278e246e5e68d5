// Encoding and decoding frames. A frame is shorter than COBS's longest block, so each code byte stands for one zero.
#include "proto/link/frame.h"

#include <algorithm>

#include "proto/link/crc32.h"

namespace cradle::link {

static_assert(kMaxFrameBytes < 254);

void send_frame(Line& line, const Frame& frame) {
  std::array<std::uint8_t, kMaxFrameBytes + 3> wire;
  wire[0] = 0;
  std::uint8_t* const start = wire.data() + 2;
  start[0] = static_cast<std::uint8_t>(frame.kind);
  start[1] = static_cast<std::uint8_t>(frame.position);
  start[2] = static_cast<std::uint8_t>(frame.position >> 8);
  std::uint8_t* end = std::ranges::copy(frame.payload, start + kFrameHeadBytes).out;
  end = std::ranges::copy(bytes_of(crc32({start, end})), end).out;
  *end = 0;

  // Each zero becomes the distance to the next one.
  for (std::uint8_t* code = start - 1; code != end;) {
    std::uint8_t* const zero = std::find(code + 1, end, 0);
    *code = static_cast<std::uint8_t>(zero - code);
    code = zero;
  }
  line.send({wire.data(), end + 1});
}

void FrameDecoder::append(std::uint8_t byte) {
  if (size_ < bytes_.size()) bytes_[size_] = byte;
  if (size_ <= bytes_.size()) ++size_;
}

std::optional<Frame> FrameDecoder::feed(std::uint8_t byte) {
  if (byte != 0) {
    if (left_in_block_ > 0) {
      append(byte);
      --left_in_block_;
    } else {
      if (in_frame_) append(0);
      left_in_block_ = static_cast<std::uint8_t>(byte - 1);
      in_frame_ = true;
    }
    return std::nullopt;
  }

  const std::size_t size = size_;
  const bool is_complete = left_in_block_ == 0 && size >= kFrameHeadBytes + kWordBytes && size <= bytes_.size();
  size_ = 0;
  left_in_block_ = 0;
  in_frame_ = false;
  if (!is_complete) return std::nullopt;

  const ByteView checked = ByteView(bytes_).first(size - kWordBytes);
  if (crc32(checked) != word_at(ByteView(bytes_).subspan(checked.size()), 0)) return std::nullopt;
  return Frame{.kind = FrameKind{checked[0]},
               .position = static_cast<Position>(checked[1] | checked[2] << 8),
               .payload = checked.subspan(kFrameHeadBytes)};
}

}  // namespace cradle::link

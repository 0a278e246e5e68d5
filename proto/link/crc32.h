// The CRC-32 of Ethernet and zlib. It guards frames on the line and checkpoints in flash.
#pragma once

#include <cstdint>

#include "proto/link/bytes.h"

namespace cradle::link {

// To go on from earlier bytes, pass their CRC as `before`.
std::uint32_t crc32(ByteView bytes, std::uint32_t before = 0);

}  // namespace cradle::link

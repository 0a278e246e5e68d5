// Making an image fit for a board, or saying why it cannot be, before anything is sent.
#pragma once

#include <cstdint>
#include <string_view>

#include "proto/link/messages.h"
#include "storage/bytes.h"
#include "storage/image.h"

namespace cradle::daemon {

struct Fitted {
  storage::Image image;
  storage::Hash fingerprint{};
  bool has_processes = false;
};

enum class Arrival : std::uint8_t { Running, AsItWas };

// `refusal` starts the message of the Error if it does not fit: "\"logger\" does not fit on @bit".
Fitted fit(const storage::Image& image, std::string_view node, std::uint32_t stamp, const link::Identity& board,
           Arrival arrival, std::string_view refusal);

}  // namespace cradle::daemon

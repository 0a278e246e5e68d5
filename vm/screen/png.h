// A canvas as a PNG file. Its pixels are stored and not compressed, so every file has the same size.
#pragma once

#include <cstdint>
#include <span>

#include "vm/function_ref.h"
#include "vm/screen/canvas.h"

namespace cradle::vm::screen {

inline constexpr std::uint32_t kPngBytes = 26'608;

// Pixels that are missing are white. `put` must leave the pixels where they are.
void write_png(std::span<const Colour> pixels, FunctionRef<void(std::uint8_t)> put);

}  // namespace cradle::vm::screen

// A canvas is a bytevector of 160 by 160 colours, row after row from the top left. Drawing is clipped to it, and
// writes only the bytes that it covers, so a small change makes a small commit.
#pragma once

#include <cstdint>
#include <optional>

#include "vm/image/heap.h"

namespace cradle::vm::screen {

inline constexpr std::int32_t kSide = 160;
// No coordinate or length is further from zero than this, which bounds the time of a line.
inline constexpr std::int32_t kFarthest = 1 << 16;

// 0 to 215 are six levels each of red, green and blue, from white to black. The rest are greys, likewise.
using Colour = std::uint8_t;

struct Rgb {
  std::uint8_t red;
  std::uint8_t green;
  std::uint8_t blue;
};

Rgb rgb_of(Colour colour);
Colour nearest_colour(Rgb rgb);

struct Point {
  std::int32_t x;
  std::int32_t y;
};

// Draws on one canvas in one colour or, with none, by inverting. Each call touches a pixel at most once.
class Brush {
 public:
  Brush(Heap& heap, Value canvas, std::optional<Colour> colour) : heap_(heap), canvas_(canvas), colour_(colour) {}

  void line(Point from, Point to) const;  // With both ends.
  void box(Point corner, std::int32_t width, std::int32_t height, std::int32_t radius = 0) const;

 private:
  void run(Point start, std::int32_t length) const;

  Heap& heap_;
  Value canvas_;
  std::optional<Colour> colour_;
};

}  // namespace cradle::vm::screen

// The palette, lines and boxes.
#include "vm/screen/canvas.h"

#include <algorithm>
#include <cstdlib>

namespace cradle::vm::screen {
namespace {

constexpr int kLevels = 6;
constexpr int kFirstGrey = kLevels * kLevels * kLevels;
constexpr int kLastColour = 255;

// Each half of the palette is its own mirror image, so inverting twice restores a pixel.
Colour inverse_of(Colour colour) {
  return static_cast<Colour>(colour < kFirstGrey ? kFirstGrey - 1 - colour : kFirstGrey + kLastColour - colour);
}

// How many pixels a rounded corner takes from the row that is `depth` rows inside its box.
std::int32_t corner_inset(std::int32_t radius, std::int32_t depth) {
  const auto square_to_centre = [radius](std::int32_t pixel) {
    const std::int64_t half_pixels = 2 * std::int64_t{radius - pixel} - 1;
    return half_pixels * half_pixels;
  };
  const std::int64_t limit = 4 * std::int64_t{radius} * radius;
  std::int32_t inset = 0;
  while (depth < radius && square_to_centre(inset) + square_to_centre(depth) > limit) ++inset;
  return inset;
}

}  // namespace

Rgb rgb_of(Colour colour) {
  const auto darkened = [](int steps, int of) { return static_cast<std::uint8_t>(255 - 255 * steps / of); };
  if (colour >= kFirstGrey) {
    const std::uint8_t grey = darkened(colour - kFirstGrey, kLastColour - kFirstGrey);
    return {grey, grey, grey};
  }
  return {darkened(colour / (kLevels * kLevels), kLevels - 1), darkened(colour / kLevels % kLevels, kLevels - 1),
          darkened(colour % kLevels, kLevels - 1)};
}

Colour nearest_colour(Rgb rgb) {
  const auto distance_to = [rgb](int colour) {
    const Rgb other = rgb_of(static_cast<Colour>(colour));
    const auto square = [](int difference) { return difference * difference; };
    return square(rgb.red - other.red) + square(rgb.green - other.green) + square(rgb.blue - other.blue);
  };
  int nearest = 0;
  for (int colour = 1; colour <= kLastColour; ++colour) {
    if (distance_to(colour) < distance_to(nearest)) nearest = colour;
  }
  return static_cast<Colour>(nearest);
}

void Brush::run(Point start, std::int32_t length) const {
  const std::int32_t left = std::max<std::int32_t>(start.x, 0);
  const std::int32_t right = std::min(start.x + length, kSide);
  if (start.y < 0 || start.y >= kSide || left >= right) return;
  const auto first = static_cast<std::uint32_t>(start.y * kSide + left);
  for (Colour& pixel : heap_.edit_bytes(canvas_, first, static_cast<std::uint32_t>(right - left))) {
    pixel = colour_.value_or(inverse_of(pixel));
  }
}

// Bresenham's algorithm.
void Brush::line(Point from, Point to) const {
  const std::int32_t width = std::abs(to.x - from.x);
  const std::int32_t height = std::abs(to.y - from.y);
  std::int32_t error = width - height;
  for (Point at = from;;) {
    run(at, 1);
    if (at.x == to.x && at.y == to.y) return;
    const std::int32_t doubled = 2 * error;
    if (doubled >= -height) {
      error -= height;
      at.x += to.x > from.x ? 1 : -1;
    }
    if (doubled <= width) {
      error += width;
      at.y += to.y > from.y ? 1 : -1;
    }
  }
}

void Brush::box(Point corner, std::int32_t width, std::int32_t height, std::int32_t radius) const {
  radius = std::min({radius, width / 2, height / 2});
  const std::int32_t bottom = corner.y + height;
  for (std::int32_t y = std::max<std::int32_t>(corner.y, 0); y < std::min(bottom, kSide); ++y) {
    const std::int32_t inset = corner_inset(radius, std::min(y - corner.y, bottom - 1 - y));
    run({corner.x + inset, y}, width - 2 * inset);
  }
}

}  // namespace cradle::vm::screen

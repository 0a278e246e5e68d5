// Text on a canvas. There is one proportional face, with the characters of ASCII; any other shows as a box.
#pragma once

#include <cstdint>

#include "vm/screen/canvas.h"

namespace cradle::vm::screen {

class Font {
 public:
  // As on the Palm: 0 is standard, 1 bold, 2 large and 7 large and bold. Any other is standard.
  explicit Font(std::uint32_t number)
      : is_bold_(number == 1 || number == 7), scale_(number == 2 || number == 7 ? 2 : 1) {}

  std::int32_t height() const;
  std::int32_t width_of(char32_t character) const;  // With the gap that follows it.
  void draw(const Brush& brush, Point corner, char32_t character) const;

 private:
  bool is_bold_;
  std::int32_t scale_;
};

}  // namespace cradle::vm::screen

// The name of a builtin. Constant tables hold names packed, so one that is wanted whole is spelled into this.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

namespace cradle::vm {

class BuiltinName {
 public:
  static constexpr std::size_t kLongest = 47;

  void add(std::uint8_t letter) { letters_[size_++] = static_cast<char>(letter); }
  void cut_to(std::uint8_t size) { size_ = size; }
  std::string_view text() const { return {letters_.data(), size_}; }

 private:
  std::uint8_t size_ = 0;
  std::array<char, kLongest> letters_;
};

}  // namespace cradle::vm

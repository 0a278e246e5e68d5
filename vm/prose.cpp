// Unpacking prose, in the firmware that has it packed.
#include "vm/prose.h"

#include <array>
#include <utility>

#include "vm/library/unpacker.h"
#include "vm/limits.h"

// The tool that packs the prose defines this, by code. Elsewhere its address is null.
extern "C" [[gnu::weak]] const std::uint8_t cradle_prose_pairs[][2];  // NOLINT(readability-identifier-naming)

namespace cradle::vm {

// Out of line, so that the tool can tell this from the views that are made by mistake.
[[gnu::noinline]] std::string_view view_of_prose(const char* prose) {
  asm("" : "+r"(prose));  // Hides which literal it is.
  return prose;
}

void spell_prose(std::string_view prose, FunctionRef<void(std::string_view)> take) {
  if (!kOptimiseForSize || cradle_prose_pairs == nullptr) return take(prose);
  std::array<char, 24> piece;
  std::size_t size = 0;
  PairExpander<kFirstProsePair> expander;
  const auto half = [](std::uint32_t pair, std::uint32_t side) { return cradle_prose_pairs[pair][side]; };
  for (const char* next = prose.begin(); expander.has_waiting() || next != prose.end();) {
    if (size == piece.size()) take({piece.data(), std::exchange(size, 0)});
    piece[size++] = static_cast<char>(expander.next([&next] { return static_cast<std::uint8_t>(*next++); }, half));
  }
  take({piece.data(), size});
}

}  // namespace cradle::vm

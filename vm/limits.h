// The sizes that an embedder chooses. None is stored in an image: the same image runs under any limits that hold it.
#pragma once

#include <cstddef>
#include <cstdint>

namespace cradle::vm {

// True in a build for a small board, which leaves out what is there only for speed or for debugging.
#ifdef __OPTIMIZE_SIZE__
inline constexpr bool kOptimiseForSize = true;
#else
inline constexpr bool kOptimiseForSize = false;
#endif

// Marks a few lines that firmware would have many copies of, where a call is smaller than GCC thinks.
#ifdef __OPTIMIZE_SIZE__
#define CRADLE_SHARED [[gnu::noinline]]
#else
#define CRADLE_SHARED
#endif

// Marks a hot loop, which on a host is worth a copy of all that it calls.
#ifdef __OPTIMIZE_SIZE__
#define CRADLE_FLAT_ON_HOST
#else
#define CRADLE_FLAT_ON_HOST [[gnu::flatten]]
#endif

// Collecting at every allocation shows a missing root (Full) or a missing write barrier (Young) at once.
enum class Stress : std::uint8_t { None, Young, Full };

struct Limits {
  std::size_t heap_bytes = std::size_t{64} << 20;  // Live data. Beyond it, allocation is a Scheme error.
  std::uint32_t nursery_bytes = 1U << 20;          // Allocation between two collections of young objects.
  std::uint32_t step_work = 0;                     // Words that one step of a full collection visits; 0 is all.
  std::uint32_t stack_words = 1U << 20;            // Deeper frames move to the heap.
  std::uint32_t output_bytes = 4U << 20;           // How much of an evaluation's output the image keeps.
  std::uint32_t nesting = 2000;                    // Depth of a form,
  std::uint32_t native_stack_bytes = 6U << 20;     // and the C++ stack that compiling it may take.
  std::uint32_t macro_budget = 200'000'000;        // Steps that one call of a macro procedure may take.
  bool debug_info = true;                          // Whether new code records its source positions.
  Stress stress = Stress::None;

  // Whether memory is dearer than time, as on a micro:bit.
  constexpr bool is_cramped() const { return heap_bytes < 32U << 10; }
  constexpr bool records_debug_info() const { return debug_info && !kOptimiseForSize; }
};

// The largest heap_bytes: references have 28 bits.
inline constexpr std::size_t kMaxHeapBytes = std::size_t{1536} << 20;

// These limits, with a collector that works in steps of a bounded size. docs/architecture.md has the bound.
constexpr Limits in_real_time(Limits limits) {
  limits.nursery_bytes = 16U << 10;
  limits.step_work = 1U << 15;
  limits.stack_words = 1U << 10;
  return limits;
}

// Limits for a machine whose whole Memory is `ram_bytes`, as on a microcontroller.
constexpr Limits board_limits(std::size_t ram_bytes) {
  const auto share = [ram_bytes](std::size_t divisor, std::size_t most) {
    return static_cast<std::uint32_t>(ram_bytes / divisor < most ? ram_bytes / divisor : most);
  };
  return {.heap_bytes = ram_bytes,
          .nursery_bytes = share(32, in_real_time({}).nursery_bytes),
          .step_work = share(160, in_real_time({}).step_work),
          .stack_words = share(64, in_real_time({}).stack_words),
          .output_bytes = share(32, Limits{}.output_bytes),
          .nesting = share(256, Limits{}.nesting),
          .macro_budget = 1'000'000,
          .debug_info = false};
}

}  // namespace cradle::vm

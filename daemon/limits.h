// What the daemon allows. docs/daemon.md states each of these.
#pragma once

#include <cstddef>
#include <cstdint>

#include "vm/host.h"

namespace cradle::daemon {

inline constexpr vm::Microseconds kMillisecond = 1000;
inline constexpr vm::Microseconds kSecond = 1000 * kMillisecond;
inline constexpr vm::Microseconds kDay = 86'400 * kSecond;

inline constexpr std::size_t kMaxNameBytes = 100;
inline constexpr std::size_t kMaxRequestIdBytes = 128;
inline constexpr std::size_t kMaxSourceBytes = std::size_t{64} << 20;  // With its attachments.
inline constexpr std::size_t kMinHeapBytes = std::size_t{64} << 10;
inline constexpr std::size_t kMaxUnfinishedEvaluations = 1000;
inline constexpr vm::Microseconds kMaxTimeout = 36'500 * kDay;

inline constexpr std::size_t kMaxOpenFiles = 64;
inline constexpr std::uint64_t kMaxFileBytes = std::uint64_t{4} << 30;

// Text that a client has yet to take. Beyond it, the oldest is dropped.
inline constexpr std::size_t kMaxBacklogBytes = std::size_t{64} << 20;

}  // namespace cradle::daemon

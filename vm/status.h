// How freestanding code reports failure to its caller. Scheme errors travel another way: see Heap::fail.
#pragma once

#include <cstdint>
#include <string_view>

#include "vm/prose.h"

namespace cradle::vm {

enum class Problem : std::uint8_t {
  None,
  NoMemory,  // The memory handed in, or the heap limit, is too small.
  Damaged,   // Bytes from outside break the format.
  TooNew,    // Bytes from outside have a later format version.
  Refused,   // The request makes no sense in this state.
  Io,        // The embedder's files or flash failed.
};

class [[nodiscard]] Status {
 public:
  constexpr Status() = default;
  // `reason` is prose, a phrase in lower case: "a cell refers to a free cell".
  constexpr Status(Problem problem, const char* reason) : problem_(problem), reason_(reason) {}

  constexpr bool ok() const { return problem_ == Problem::None; }
  constexpr Problem problem() const { return problem_; }
  constexpr const char* prose() const { return reason_; }
  std::string_view reason() const { return view_of_prose(reason_); }

 private:
  Problem problem_ = Problem::None;
  const char* reason_ = "";
};

// A small value, or the reason why there is none.
template <typename T>
class [[nodiscard]] Result {
 public:
  constexpr Result(T value) : value_(value) {}
  constexpr Result(Status failure) : status_(failure) {}

  constexpr bool ok() const { return status_.ok(); }
  constexpr Status status() const { return status_; }
  constexpr const T& operator*() const { return value_; }
  constexpr const T* operator->() const { return &value_; }

 private:
  T value_{};
  Status status_;
};

}  // namespace cradle::vm

// A field of a constant table that only explains the row to people, lets the compiler check it, or saves time. A build
// for size does not keep it: there it takes no room in a member that is [[no_unique_address]], and reads as empty.
#pragma once

#include "vm/limits.h"

namespace cradle::vm {

template <typename T, bool kIsKept = !kOptimiseForSize>
class Remark {
 public:
  constexpr Remark(T content) : content_(content) {}
  constexpr T value_or(T /*otherwise*/) const { return content_; }

 private:
  T content_;
};

template <typename T>
class Remark<T, false> {
 public:
  constexpr Remark(T /*content*/) {}
  constexpr T value_or(T otherwise) const { return otherwise; }
};

}  // namespace cradle::vm

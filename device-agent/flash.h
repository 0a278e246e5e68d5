// The NOR flash that a port sets aside for images. It can be read like memory; an erase sets all bits of a page, and
// programming can only clear them. A power cut may leave the operation that it interrupts partly done.
#pragma once

#include <cstdint>

#include "proto/link/bytes.h"

namespace cradle::agent {

inline constexpr std::uint32_t kErasedWord = UINT32_MAX;

class Flash {
 public:
  // At least two pages and less than 2 GiB, aligned to a word. It never moves. At first it may hold anything.
  virtual link::ByteView bytes() const = 0;
  virtual std::uint32_t page_bytes() const = 0;  // A power of two.

  // Neither reports failure, because the caller reads back what it wrote. No word is programmed twice between erases.
  virtual void erase_page(std::uint32_t offset) = 0;
  virtual void program(std::uint32_t offset, std::uint32_t word) = 0;

  // For flash behind a cache: returns once all earlier operations would survive a power cut.
  virtual bool settle() { return true; }

 protected:
  ~Flash() = default;
};

}  // namespace cradle::agent

// Where printed text goes.
#pragma once

#include <cstdint>
#include <string_view>

#include "vm/function_ref.h"
#include "vm/limits.h"

namespace cradle::vm {

class Sink {
 public:
  // `text` is UTF-8. A sink may allocate, so the text lies outside the heap.
  virtual void put(std::string_view text) = 0;
  // For literals, which may be prose.
  void put(const char* text) { kOptimiseForSize ? put_prose(text) : put(std::string_view(text)); }

  void put_character(char32_t character);
  void put_number(std::uint64_t number, std::uint32_t least_digits = 1);
  void put_hex(std::uint32_t number, std::uint32_t least_digits = 1);

 protected:
  ~Sink() = default;

 private:
  void put_prose(const char* prose);
};

// Hands the text to a callback, which outlives the sink.
class CallbackSink final : public Sink {
 public:
  explicit CallbackSink(FunctionRef<void(std::string_view)> write) : write_(write) {}
  using Sink::put;
  void put(std::string_view text) override { write_(text); }

 private:
  FunctionRef<void(std::string_view)> write_;
};

}  // namespace cradle::vm

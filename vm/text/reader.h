// Reads data of any depth without the C++ stack.
#pragma once

#include <cstdint>

#include "vm/vm.h"

namespace cradle::vm {

// Both count from 1; a column counts characters.
struct Position {
  std::uint32_t line = 0;
  std::uint32_t column = 0;
};

// Hears where each list starts, by its first pair. It may allocate: the reader keeps the pair alive.
class PositionListener {
 public:
  virtual void note(Value pair, Position position) = 0;

 protected:
  ~PositionListener() = default;
};

struct Datum {
  Value value;        // kEof at the end of the text.
  Position position;  // Where it starts or, after a fault, where the trouble does.
};

// Reads the next datum from a textual input port, by the rules of the image's dialect. The caller keeps the port alive.
Datum read_datum(Vm& vm, Value port, PositionListener* listener = nullptr);

}  // namespace cradle::vm

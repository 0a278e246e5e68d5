// A machine in which an image is looked at or reshaped. Its clock stands still and it has no files, so the same image
// always gives the same bytes.
#pragma once

#include <string_view>

#include "host/reserved_memory.h"
#include "host/silent_host.h"
#include "storage/image.h"
#include "vm/machine.h"

namespace cradle::clients {

class StillMachine {
 public:
  explicit StillMachine(const vm::Limits& limits = {.heap_bytes = vm::kMaxHeapBytes})
      : memory_(limits), machine_(memory_, host_, vm::standard_toolkit(), limits) {}

  // Copies and verifies the image, or throws a Failure that starts with `name`.
  void open(const storage::Image& image, std::string_view name);
  vm::Machine& machine() { return machine_; }

 private:
  host::ReservedMemory memory_;
  host::SilentHost host_;
  vm::Machine machine_;
};

}  // namespace cradle::clients

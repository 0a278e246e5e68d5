// A machine in which an image is looked at or reshaped, and never run.
#pragma once

#include <cstdint>

#include "host/needs.h"
#include "storage/bytes.h"
#include "storage/image.h"
#include "vm/machine.h"

namespace cradle::daemon {

class Workbench final : private vm::Host {
 public:
  explicit Workbench(const vm::Limits& limits);

  // Verifies the image. As on a board, records stay where they are, so the image outlives the workbench unchanged.
  vm::Status open(const storage::Image& image);
  vm::Machine& machine() { return machine_; }

  // The most RAM that the machine has needed, had its pointers been of that size.
  std::uint64_t peak_ram(std::uint32_t pointer_bytes) const { return memory_.peak(pointer_bytes); }

 private:
  void write(vm::EvaluationId /*evaluation*/, vm::Channel /*channel*/, std::string_view /*text*/) override {}
  void finished(vm::EvaluationId /*evaluation*/, vm::Outcome /*outcome*/) override {}
  vm::Microseconds now() override { return 0; }  // Time stands still, so the same image always gives the same bytes.

  host::MeasuredMemory memory_;
  vm::Machine machine_;
};

// Equal for two images that hold the same definitions, data and computations: see host::fingerprint.
storage::Hash fingerprint(vm::Machine& machine);
// Whether that is the fingerprint of an image in which nothing has been done.
bool is_blank(const storage::Hash& fingerprint);

}  // namespace cradle::daemon

// The image that lives on a board: a machine in RAM over the newest checkpoint in flash. Records that were not written
// since that checkpoint are used where they lie, so the machine is pointed at each new one before an old one can go.
//
// An image that cannot be opened is held: there is no machine then, and the flash is left alone until a push.
#pragma once

#include <cstdint>
#include <optional>

#include "device-agent/flash_log.h"
#include "device-agent/port.h"
#include "proto/link/wire.h"
#include "vm/image/arena.h"
#include "vm/machine.h"

namespace cradle::agent {

class Resident {
 public:
  Resident(const Board& board, vm::Host& host) : board_(board), host_(host), log_(board.flash), arena_(board.ram) {}

  // Mounts the flash. Unless `hold` gives a reason not to, opens the image there, or makes one if it is blank.
  void boot(vm::Status hold = {});
  // Opens the newest checkpoint, forgetting all that happened since.
  void revert();

  vm::Machine* machine() { return machine_; }      // Null while the image is held.
  vm::Status trouble() const { return trouble_; }  // Why it is, or why the last save failed.
  FlashLog& log() { return log_; }
  std::uint32_t ram_used() const { return static_cast<std::uint32_t>(arena_.used_bytes()); }

  // Writes a checkpoint, unless the newest already has this image.
  vm::Status save();

  // Applies a patch to the newest checkpoint. The result is kept only if it opens; else the board has what it had.
  // A remnant that has pieces is the start of the result, which the patch then leaves out.
  vm::Status replace(link::Reader& patch, const Remnant& remnant = {});

 private:
  vm::Machine& make_machine();
  void drop_machine();
  vm::Status open(const Checkpoint& checkpoint);
  vm::Status write_checkpoint();
  vm::Result<Checkpoint> write_draft(link::Reader& patch, const Remnant& remnant);

  const Board& board_;
  vm::Host& host_;
  vm::Machine* machine_ = nullptr;  // In room_, which is last so that the other members are within easy reach.
  vm::Status trouble_;
  FlashLog log_;
  vm::Arena arena_;
  std::optional<vm::Machine> room_;
};

}  // namespace cradle::agent

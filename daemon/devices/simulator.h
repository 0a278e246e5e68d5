// A simulated board: a process of its own on a pseudo-terminal, with its flash in a folder. It owes the daemon nothing
// once it runs. All that the daemon knows of it is in that folder, so the next daemon finds it again.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <memory>
#include <optional>

#include "daemon/devices/board_kinds.h"
#include "proto/cable/cable.h"

namespace cradle::daemon {

class Simulator {
 public:
  explicit Simulator(std::filesystem::path folder) : folder_(std::move(folder)) {}

  // These two do nothing if it is so already, and throw an Error if they fail.
  void start(const BoardKind& kind) const;
  void cut_power(const BoardKind& kind) const;

  bool is_running() const { return process().has_value(); }
  // Throws std::runtime_error if it is not running.
  std::unique_ptr<link::Cable> dial() const;

  std::filesystem::path serial_path() const { return folder_ / "serial"; }
  std::filesystem::path log_path() const { return folder_ / "log"; }

 private:
  std::filesystem::path lock_path() const { return folder_ / "pid"; }
  std::optional<pid_t> process() const;
  pid_t launch(const BoardKind& kind) const;
  void end(pid_t process) const;

  std::filesystem::path folder_;
};

}  // namespace cradle::daemon

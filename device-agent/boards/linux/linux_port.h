// The port for Linux: the system's clock, simulated pins, and signals as the crashes that lead to safe mode.
#pragma once

#include "device-agent/boards/linux/pin_folder.h"
#include "device-agent/boards/linux/state_file.h"
#include "device-agent/port.h"

namespace cradle::agent {

// A process has one at most, since it takes over the signals of a crash.
class LinuxPort final : public Port {
 public:
  LinuxPort(StateFile& state, std::filesystem::path pins);

  vm::Microseconds now() override;
  vm::Hardware* hardware() override { return &pins_; }
  Crashes crashes() override;
  void forget_crashes() override { record_ = {}; }

 private:
  StateFile::CrashRecord& record_;
  PinFolder pins_;
};

}  // namespace cradle::agent

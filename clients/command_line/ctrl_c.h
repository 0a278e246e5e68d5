// While one of these lives, Ctrl-C is a request that a command can honour in good order. It also ends any blocking
// system call. A second one, before the first was taken, ends the process as usual.
#pragma once

#include <csignal>

namespace cradle::clients {

class CtrlC {
 public:
  CtrlC();
  ~CtrlC();
  CtrlC(const CtrlC&) = delete;
  CtrlC& operator=(const CtrlC&) = delete;

  static bool pressed();
  // As pressed(), and forgets it.
  static bool take();

 private:
  struct sigaction before_ {};
};

}  // namespace cradle::clients

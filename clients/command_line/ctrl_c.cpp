#include "clients/command_line/ctrl_c.h"

#include <atomic>

namespace cradle::clients {
namespace {

std::atomic<bool> was_pressed = false;

void note_press(int number) {
  if (!was_pressed.exchange(true)) return;
  std::signal(number, SIG_DFL);
  std::raise(number);
}

}  // namespace

CtrlC::CtrlC() {
  struct sigaction action {};
  action.sa_handler = note_press;
  sigaction(SIGINT, &action, &before_);
}

CtrlC::~CtrlC() { sigaction(SIGINT, &before_, nullptr); }

bool CtrlC::pressed() { return was_pressed; }
bool CtrlC::take() { return was_pressed.exchange(false); }

}  // namespace cradle::clients

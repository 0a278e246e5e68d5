#include "clients/run/foreground.h"

#include <poll.h>

#include <algorithm>
#include <vector>

#include "vm/screen/windows.h"

namespace cradle::clients {
namespace {

// About ten milliseconds: how late output may be seen in a pipe, and Ctrl-C be heard.
constexpr std::uint32_t kSliceSteps = 1'000'000;
// A Ctrl-C that comes just before a sleep does not end it, so no sleep is long.
constexpr vm::Microseconds kLongestNap = 200'000;

// While no process can run: waits a little, or until a sleeper is due or an attendant has news. False if
// nothing could ever wake one.
bool nap(const vm::Machine& machine, UserHost& user, std::span<Attendant* const> attendants) {
  std::vector<pollfd> news;
  for (const Attendant* attendant : attendants) {
    if (attendant->news() >= 0) news.push_back({.fd = attendant->news(), .events = POLLIN, .revents = 0});
  }
  const std::optional<vm::Microseconds> wake_time = machine.wake_time();
  if (!wake_time && news.empty()) return false;
  const vm::Microseconds length = wake_time ? *wake_time - user.now() : kLongestNap;
  const timespec time{.tv_sec = 0, .tv_nsec = std::clamp<vm::Microseconds>(length, 0, kLongestNap) * 1000};
  ppoll(news.data(), news.size(), &time, nullptr);
  return true;
}

}  // namespace

vm::Limits foreground_limits(HeapChoice heap) {
  // Nobody can attach to this image, so it keeps no output.
  const vm::Limits limits{.heap_bytes = heap.bytes, .output_bytes = 0};
  return heap.real_time ? in_real_time(limits) : limits;
}

vm::Outcome run_to_end(vm::Machine& machine, UserHost& user, vm::EvaluationId evaluation,
                       std::span<Attendant* const> attendants) {
  user.await(evaluation);
  for (;;) {
    machine.run(kSliceSteps);
    user.check();
    if (user.outcome()) break;
    for (Attendant* attendant : attendants) attendant->attend();
    if (machine.state() == vm::State::Running || user.outcome()) continue;
    if (machine.state() != vm::State::Idle && nap(machine, user, attendants)) continue;
    if (evaluation == vm::EvaluationId::None) break;
    if (vm::screen::is_listening(machine.vm(), machine.vm().car(vm::screen::open_windows(machine.vm()))))
      throw Failure("the program waits for its screen, which only `cradle ui` and apps show. Load it into a session.");
    throw Failure("the program waits for something that can never happen.");
  }
  user.finish();
  return user.outcome().value_or(vm::Outcome());
}

}  // namespace cradle::clients

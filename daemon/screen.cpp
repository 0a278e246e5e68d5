#include "daemon/screen.h"

#include <fmt/core.h>

#include <thread>

namespace cradle::daemon {
namespace {

constexpr std::chrono::milliseconds kFrameTime{25};
constexpr std::chrono::milliseconds kWatcherPatience{250};

// For the log: the last input, without its text.
std::string summary_of(std::span<const vm::screen::Input> inputs) {
  using enum vm::screen::InputKind;
  const vm::screen::Input& last = inputs.back();
  const std::string_view name = vm::screen::kInputNames.at(static_cast<std::size_t>(last.kind));
  if (last.kind == Close) return std::string(name);
  const bool has_two = last.kind == Choose || (last.kind >= PenDown && last.kind <= PenUp);
  return has_two ? fmt::format("{} {} {}", name, last.first, last.second) : fmt::format("{} {}", name, last.first);
}

}  // namespace

void watch_screen(Session& session, vm::FunctionRef<void(std::string_view)> show, vm::FunctionRef<bool()> is_gone) {
  for (std::string shown; !is_gone(); std::this_thread::sleep_for(kFrameTime)) {
    const Session::Progress before = session.progress();
    std::string view;
    session.look([&](const vm::Heap& heap) { vm::screen::write_view(heap, [&](auto text) { view += text; }); });
    if (view != shown) show(shown = std::move(view));
    while (!session.await_progress(before, kWatcherPatience) && !is_gone()) continue;
  }
}

void give_input(Session& session, std::string_view receipt, std::span<const vm::screen::Input> inputs) {
  if (inputs.empty()) return;
  session.stimulate({storage::Origin::Input, summary_of(inputs)}, [&](vm::Machine& machine) {
    const vm::Result<bool> changed = vm::screen::give_input(machine.vm(), receipt, inputs);
    if (changed.ok()) return *changed;
    throw Error(changed.status().problem() == vm::Problem::NoMemory ? Failure::Full : Failure::Refused,
                fmt::format("the input was not taken: {}.", changed.status().reason()));
  });
}

}  // namespace cradle::daemon

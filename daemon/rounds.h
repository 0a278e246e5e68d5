// A thread that does one job again and again, with a pause before each round.
#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

namespace cradle::daemon {

// It goes on until the thread is asked to stop, as it is when it is destroyed. `round` takes the stop token.
template <typename Round>
std::jthread start_rounds(std::chrono::microseconds pause, Round round) {
  return std::jthread([pause, round = std::move(round)](const std::stop_token& stop) mutable {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any never;
    while (!never.wait_for(lock, stop, pause, [&] { return stop.stop_requested(); })) round(stop);
  });
}

}  // namespace cradle::daemon

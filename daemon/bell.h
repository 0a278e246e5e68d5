// A way to tell a part of the daemon that is made later, and may end sooner, than the one that has the news.
#pragma once

#include <functional>
#include <mutex>
#include <utility>

namespace cradle::daemon {

template <typename... Arguments>
class Bell {
 public:
  // The listener must be quick, and must not ring. Once this returns, the one before it is not being called.
  void listen(std::function<void(Arguments...)> listener) {
    const std::scoped_lock lock(mutex_);
    listener_ = std::move(listener);
  }

  void ring(Arguments... arguments) const {
    const std::scoped_lock lock(mutex_);
    if (listener_) listener_(arguments...);
  }

 private:
  mutable std::mutex mutex_;
  std::function<void(Arguments...)> listener_;
};

}  // namespace cradle::daemon

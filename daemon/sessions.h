// All sessions of a store, and the threads that run them. Any thread may call any method.
#pragma once

#include <memory>
#include <string_view>

#include "daemon/session.h"
#include "storage/image.h"
#include "storage/store.h"

namespace cradle::daemon {

class Sessions {
 public:
  std::shared_ptr<Session> create(std::string_view name, vm::Dialect dialect, const storage::Settings& settings);
  // The image comes from outside: it is verified, and arrives paused.
  std::shared_ptr<Session> create(std::string_view name, const storage::Image& image, const storage::Settings& settings,
                                  const storage::Note& note);
  std::shared_ptr<Session> find(std::string_view name);  // Null if there is none.
  std::shared_ptr<Session> get(std::string_view name);   // Throws NotFound.
  storage::Store& store();
};

}  // namespace cradle::daemon

// Which nodes may talk. A node is a session's name, or "@" and a device's. Links lie in the store and not in images, so
// no image carries one in. Any thread may call any method.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/store.h"

namespace cradle::daemon {

class Links {
 public:
  explicit Links(storage::Store& store) : store_(store) {}

  void add(std::string_view first, std::string_view second) const;
  bool remove(std::string_view first, std::string_view second) const;  // False if there was none.
  void remove_all_of(std::string_view node) const;

  // Either may be any text, such as a program or a board gives for a name.
  bool exists(std::string_view first, std::string_view second) const;
  std::vector<std::string> partners_of(std::string_view node) const;
  std::vector<std::pair<std::string, std::string>> all() const;  // Each once, the lesser name first.

 private:
  storage::Store& store_;
};

}  // namespace cradle::daemon

// Which daemon has which device. A board cannot be taken over as a session can: it is where its cable or its simulator
// is, or where it last dialled in. With a store that is not shared, every device is here.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "storage/roster.h"
#include "storage/store.h"

namespace cradle::daemon {

class Membership;

class Seats {
 public:
  // `membership` may be null.
  Seats(storage::Store& store, Membership* membership) : store_(store), membership_(membership) {}

  void take(std::string_view device) const;
  // Whether it is here now. A device has no seat if it was added while the store was not shared.
  bool take_if_free(std::string_view device) const;
  void vacate(std::string_view device) const;

  // Nothing if it is here, or its daemon is not running.
  std::optional<storage::Member> other_holder_of(std::string_view device) const;
  // The name of one device at each other daemon that runs and has any.
  std::vector<std::string> one_at_each_other_daemon() const;

 private:
  storage::Store& store_;
  Membership* membership_;
};

}  // namespace cradle::daemon

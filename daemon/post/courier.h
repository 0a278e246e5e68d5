// Carries letters from the nodes at this daemon to the nodes that they are linked to.
//
// It keeps nothing that a crash could lose: a letter is in its sender's image until that hears of its fate. Each pair
// of sender and receiver is a route of its own, so one that is stuck holds up no other. Any thread may call any method.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include "daemon/post/links.h"
#include "daemon/post/postbox.h"
#include "daemon/scheduler.h"

namespace cradle::daemon {

class Devices;
class Sessions;

class Courier {
 public:
  // Has the daemon that runs the receiver call its own deliver().
  using Forward = std::function<Delivery(const Parcel&)>;

  // `forward` is empty unless the store is shared.
  Courier(Sessions& sessions, Devices& devices, Forward forward);
  ~Courier();

  // Both throw unless the nodes exist, or there is such a link.
  void link(const std::string& first, const std::string& second);
  void unlink(const std::string& first, const std::string& second);
  const Links& links() const { return links_; }

  // To a node at this daemon. With no link, it refuses the first letter that the node has not taken before.
  Delivery deliver(const Parcel& parcel);

 private:
  using Ends = std::pair<std::string, std::string>;  // A sender and a receiver.
  class Route;
  class Arrival;
  class BoardWatch;

  void dispatch(std::string_view from, std::string_view to);
  void look_at_boards();
  std::unique_ptr<Postbox> postbox_here(std::string_view node);
  Delivery carry(const Parcel& parcel);

  Sessions& sessions_;
  Devices& devices_;
  const Forward forward_;
  const Links links_;
  const std::shared_ptr<BoardWatch> board_watch_;

  std::mutex mutex_;  // Guards the next two, and what the routes say of being wanted.
  std::map<Ends, std::shared_ptr<Route>> routes_;
  std::set<Ends> arrivals_;
  Scheduler workers_;  // Last, so that they end before the rest.
};

}  // namespace cradle::daemon

// A seat is a fact whose value is a member's name, so it outlasts a restart.
#include "daemon/cluster/seats.h"

#include <algorithm>

#include "daemon/cluster/membership.h"

namespace cradle::daemon {
namespace {

constexpr std::string_view kSeatPrefix = "seat/";

std::string seat_key(std::string_view device) { return std::string(kSeatPrefix).append(device); }

}  // namespace

void Seats::take(std::string_view device) const {
  if (membership_ != nullptr) store_.put_fact({seat_key(device), membership_->name()});
}

bool Seats::take_if_free(std::string_view device) const {
  if (membership_ == nullptr) return true;
  const std::optional<std::string> holder = store_.find_fact(seat_key(device));
  if (!holder) take(device);
  return !holder || *holder == membership_->name();
}

void Seats::vacate(std::string_view device) const { store_.remove_fact(seat_key(device)); }

std::optional<storage::Member> Seats::other_holder_of(std::string_view device) const {
  const std::optional<std::string> holder = membership_ != nullptr ? store_.find_fact(seat_key(device)) : std::nullopt;
  return holder ? membership_->other_named(*holder) : std::nullopt;
}

std::vector<std::string> Seats::one_at_each_other_daemon() const {
  if (membership_ == nullptr) return {};
  const std::vector<storage::Fact> seats = store_.list_facts(kSeatPrefix);
  std::vector<std::string> devices;
  for (const storage::Member& member : store_.roster()->members()) {
    const auto seat = std::ranges::find(seats, member.name, &storage::Fact::value);
    if (seat != seats.end() && member.name != membership_->name())
      devices.push_back(seat->key.substr(kSeatPrefix.size()));
  }
  return devices;
}

}  // namespace cradle::daemon

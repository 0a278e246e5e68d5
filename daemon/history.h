// Reading and naming the versions of a session or a device.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/sessions.h"
#include "host/definitions.h"
#include "storage/store.h"

namespace cradle::daemon {

struct Difference {
  std::optional<host::Definition> before;
  std::optional<host::Definition> after;
};

class Versions {
 public:
  // `target` is a session's name, or "@" and a device's. Throws NotFound.
  Versions(Sessions& sessions, std::string_view target);

  const storage::History& history() const { return history_; }
  // A number, a tag's label, or nothing for the present, of which a running session is first checkpointed.
  storage::VersionNumber resolve(std::string_view version) const;
  storage::Version read(std::string_view version) const;
  // By name. It works on copies, so the session is not held up.
  std::map<std::string, Difference> compare(std::string_view before, std::string_view after) const;

  storage::VersionNumber tag(std::string_view version, std::string_view label, bool may_move) const;
  void untag(std::string_view label) const;

 private:
  std::vector<host::Definition> definitions_at(std::string_view version) const;
  std::optional<storage::VersionNumber> find_tag(std::string_view label) const;

  storage::Store& store_;
  std::shared_ptr<Session> session_;  // Null for a device.
  storage::History history_;
};

// As the log shows it.
std::string_view word_for(storage::Origin origin);

}  // namespace cradle::daemon

// What the store remembers of the last time that a device and a session held the same. A side has changed since if its
// fingerprint has.
#pragma once

#include <optional>
#include <string>

#include "storage/bytes.h"
#include "storage/store.h"

namespace cradle::daemon {

struct Agreement {
  storage::VersionId session;
  storage::VersionId on_device;  // In the device's history.
  storage::Hash session_fingerprint{};
  storage::Hash board_fingerprint{};
};

void record(storage::Store& store, const std::string& device, const Agreement& agreement);

// The device's newest with that session, or with any.
std::optional<Agreement> last_agreement(storage::Store& store, const std::string& device,
                                        std::optional<storage::HistoryId> session = std::nullopt);

// The name of the session of its newest; empty if it has none.
std::string last_session(storage::Store& store, const std::string& device);

}  // namespace cradle::daemon

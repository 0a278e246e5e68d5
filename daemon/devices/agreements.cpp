// An agreement is a SyncBase whose details are a version byte and the two fingerprints.
#include "daemon/devices/agreements.h"

#include "daemon/target.h"

namespace cradle::daemon {
namespace {

// One of another version counts as none, which can only make a transfer refuse.
constexpr std::uint8_t kDetailsVersion = 1;

}  // namespace

void record(storage::Store& store, const std::string& device, const Agreement& agreement) {
  storage::Bytes details{kDetailsVersion};
  storage::put_bytes(details, agreement.session_fingerprint);
  storage::put_bytes(details, agreement.board_fingerprint);
  store.put_sync_base({device, agreement.session, agreement.on_device, details});
}

std::optional<Agreement> last_agreement(storage::Store& store, const std::string& device,
                                        std::optional<storage::HistoryId> session) {
  for (const storage::SyncBase& base : store.list_sync_bases(device)) {
    if (session && base.session.history != *session) continue;
    storage::ByteReader details(base.details);
    if (details.fixed(1) != kDetailsVersion) break;
    return Agreement{base.session, base.on_device, details.hash(), details.hash()};
  }
  return std::nullopt;
}

std::string last_session(storage::Store& store, const std::string& device) {
  const std::optional<Agreement> agreement = last_agreement(store, device);
  if (!agreement) return "";
  const std::optional<storage::History> session = store.find_history(agreement->session.history);
  return session && is_session(session->name) ? session->name : "";
}

}  // namespace cradle::daemon

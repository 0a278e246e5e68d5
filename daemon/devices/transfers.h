// Moving images between sessions and boards. Two rules hold for all of it.
//
// Nothing is lost. A side is replaced without --force only if all that it holds is known to the other side, and what is
// replaced stays in a history in any case.
//
// A computation runs in one place. The session is paused, durably, before the board gets its image, and a copy from
// the board arrives paused.
#pragma once

#include <cstdint>
#include <functional>
#include <mutex>
#include <set>
#include <string>

#include "storage/image.h"
#include "storage/store.h"

namespace cradle::daemon {

class Devices;
class Mirror;
class Sessions;

struct TransferRequest {
  std::string device = {};
  std::string session = {};
  bool force = false;
  std::function<void(std::uint64_t done, std::uint64_t total)> progress = {};
};

// As in devices.proto.
struct TransferReport {
  enum class Action : std::uint8_t { None = 0, Pushed = 1, Pulled = 2, Conflict = 3, BackedUp = 4, Restored = 5 };

  Action action = Action::None;
  std::string session = {};
  std::string kept_as = {};
  std::uint64_t image_bytes = 0;
  std::uint64_t wire_bytes = 0;
  storage::VersionNumber replaced_version = 0;
  bool has_processes = false;
};

// Any thread may call any method, and each throws an Error if it fails. A device has one transfer at a time.
class Transfers {
 public:
  Transfers(Sessions& sessions, Devices& devices) : sessions_(sessions), devices_(devices) {}

  TransferReport push(const TransferRequest& request);
  TransferReport pull(const TransferRequest& request);
  TransferReport sync(const TransferRequest& request);
  // The file is a .cradle file.
  TransferReport backup(const TransferRequest& request, storage::Bytes& file);
  TransferReport restore(const TransferRequest& request, storage::ByteView file);

 private:
  TransferReport transfer(const TransferRequest& request, const std::function<TransferReport(Mirror&)>& work);

  Sessions& sessions_;
  Devices& devices_;
  std::mutex mutex_;
  std::set<std::string> busy_;
};

}  // namespace cradle::daemon

// What the daemon asks of a database: histories of versions, the blocks that they share, and devices.
//
// Any thread may call any method. Each is one transaction, durable when it returns; if it throws an Error, it changed
// nothing. A version is never changed, and a history grows only at its head.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/bytes.h"
#include "vm/function_ref.h"
#include "vm/host.h"
#include "vm/image/root.h"
#include "vm/machine.h"

namespace cradle::storage {

enum class HistoryId : std::int64_t {};  // Never reused.
using VersionNumber = std::uint64_t;     // From 1 within a history.

// What a session is granted. It lies beside the image, so that no image can carry a permission.
struct Settings {
  std::uint64_t max_heap_bytes = 0;  // 0 is the default.
  std::vector<std::string> allowed_dirs = {};
  std::string board = {};
  vm::Microseconds timeout = 0;  // For an evaluation that names none; 0 is no limit.
};

// The versions of one session, or what a device was seen to hold. A device's has its name after an "@".
struct History {
  HistoryId id{};
  std::string name = {};
  Settings settings = {};
};

// What made a version. The numbers are stored.
enum class Origin : std::uint8_t {
  Create = 0,
  Evaluate = 1,  // The end of an evaluation,
  Load = 2,      // or of one that loaded a file.
  Start = 3,     // An evaluation began, and has not ended.
  Checkpoint = 4,
  Interrupt = 5,
  Pause = 6,
  Resume = 7,
  Pop = 8,
  Import = 9,
  Fork = 10,
  Rollback = 11,
  Push = 12,
  Pull = 13,
  Backup = 14,
  Restore = 15,
};

// What the log says of a version.
struct Note {
  Origin origin = Origin::Checkpoint;
  std::string source = {};  // The start of what was evaluated, or the name of a file, a device or a session.
  std::string result = {};  // The start of the value or the error.
};

// An evaluation that a version began or ended.
struct Receipt {
  vm::EvaluationId evaluation = vm::EvaluationId::None;
  std::string request_id = {};
  std::optional<vm::Outcome> outcome = {};
  bool timed_out = false;
};

// An evaluation that has not ended, and what the daemon has promised about it.
struct Pending {
  vm::EvaluationId evaluation = vm::EvaluationId::None;
  std::string request_id = {};
  vm::Microseconds deadline = 0;  // 0 is none.
  Note note = {};                 // For the version that will end it.
};

struct VersionId {
  HistoryId history{};
  VersionNumber number = 0;
};

// The block from which all others of an image are reached: see tree.h. It is small, and lies in the version's row.
struct Top {
  Bytes bytes = {};
  Hash hash = {};
};

struct Version {
  VersionNumber number = 1;               // It extends the version before it.
  std::optional<VersionId> copy_of = {};  // The other parent, of a fork or a rollback.
  vm::Microseconds time = 0;
  Note note = {};
  Top top = {};

  // What the daemon must know without opening the image.
  vm::Dialect dialect = vm::Dialect::R7rs;
  vm::State state = vm::State::Idle;
  std::optional<vm::Microseconds> wake_time = {};
  std::vector<Pending> pending = {};
};

struct Block {
  Hash hash = {};
  Bytes bytes = {};
};

// A version with the blocks that it needs and its parents lack.
struct Commit {
  Version version = {};
  std::vector<Block> blocks = {};
  std::vector<Receipt> receipts = {};  // Those that have a request id.
};

struct Device {
  std::string name = {};
  std::string id = {};  // The board's own, once it is known.
  std::string board = {};
  std::string serial_path = {};  // Empty for one that dials in.
  std::uint32_t baud = 0;
  Bytes token_hash = {};
  Bytes details = {};  // Whatever else daemon/devices keeps; the store does not look inside.
};

// The last state that a device and a session both had. Pruning keeps both versions.
struct SyncBase {
  std::string device = {};
  VersionId session = {};
  VersionId on_device = {};  // The image as it was fitted to the board, in the device's history.
  Bytes details = {};        // Whatever else daemon/devices keeps.
};

class BlockSource {
 public:
  // Its bytes, checked against the hash. Throws Damaged if they differ or are missing.
  virtual Bytes read_block(const Hash& hash) = 0;

 protected:
  ~BlockSource() = default;
};

class Store : public BlockSource {
 public:
  virtual ~Store() = default;

  // Throws Exists if the name is taken.
  virtual HistoryId create_history(std::string_view name, const Settings& settings, const Commit& first) = 0;
  virtual std::optional<History> find_history(std::string_view name) = 0;
  // In the order of their names' bytes.
  virtual std::vector<History> list_histories(std::string_view after, std::size_t most) = 0;
  // With its versions, and the sync bases that name it.
  virtual void remove_history(HistoryId history) = 0;

  // Throws Conflict unless the head is the version before this one, and any that it copies still exists.
  virtual void commit(HistoryId history, const Commit& commit) = 0;
  // Throws NotFound if the history is gone.
  virtual Version head(HistoryId history) = 0;
  virtual std::optional<Version> find_version(VersionId version) = 0;
  // The newest receipt with that id, and the version that brought it.
  virtual std::optional<std::pair<Receipt, VersionNumber>> find_request(HistoryId history, std::string_view id) = 0;

  // Adds a device, or replaces the one of that name.
  virtual void put_device(const Device& device) = 0;
  virtual std::vector<Device> list_devices() = 0;
  // With its sync bases. Its history stays.
  virtual void remove_device(std::string_view name) = 0;

  // Adds a base, or replaces the one of that device and session.
  virtual void put_sync_base(const SyncBase& base) = 0;
  // The one put last comes first.
  virtual std::vector<SyncBase> list_sync_bases(std::string_view device) = 0;
};

}  // namespace cradle::storage

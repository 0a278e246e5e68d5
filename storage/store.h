// What the daemon asks of a database: histories of versions, the blocks that they share, devices and tokens.
//
// Any thread may call any method. Each is one transaction, durable when it returns. If it throws an Error it changed
// nothing, unless that is Unavailable: a server may have done the work and then lost the connection. A version is never
// changed, and a history grows only at its head.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "storage/bytes.h"
#include "vm/host.h"
#include "vm/image/root.h"
#include "vm/machine.h"

namespace cradle::storage {

enum class HistoryId : std::int64_t {};  // Never reused.
using VersionNumber = std::uint64_t;     // From 1 within a history.
enum class Epoch : std::int64_t {};      // Of a history's lease: see roster.h. 0 if it never had one.

// What a session is granted. It lies beside the image, so that no image can carry a permission.
struct Settings {
  std::uint64_t max_heap_bytes = 0;  // 0 is the default.
  std::vector<std::string> allowed_dirs = {};
  std::string board = {};
  vm::Microseconds timeout = 0;  // For an evaluation that names none; 0 is no limit.
  bool real_time = false;        // Whether it collects in short steps.
};

// The versions of one session, or what a device was seen to hold. A device's has its name after an "@".
struct History {
  HistoryId id{};
  std::string name = {};
  Settings settings = {};
  Epoch epoch{};  // The store leaves it 0. Whoever gets the lease sets it.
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
  Park = 16,   // The daemon paused a session that kept crashing it.
  Input = 17,  // A user acted on the session's screen.
  Mail = 18,   // Letters came from another node, or were heard to have reached one.
};

// What the log says of a version.
struct Note {
  Origin origin = Origin::Checkpoint;
  std::string source = {};  // The start of what was evaluated, or the name of a file, a device or a session.
  std::string result = {};  // The start of the value or the error.
};

// How an evaluation that had a request id ended: what a client that asks again is told.
struct Receipt {
  std::string request_id = {};
  vm::EvaluationId evaluation = vm::EvaluationId::None;
  vm::Outcome outcome = {};
  bool timed_out = false;
  VersionNumber version = 0;
  std::string result = {};          // The value or the error, unless it is long.
  std::uint64_t missing_bytes = 0;  // How much other text the evaluation wrote.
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

// The wake time of a version with letters to send: it is long overdue, so whoever runs the session opens it at once.
inline constexpr vm::Microseconds kLettersWait = 1;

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

struct Tag {
  std::string label = {};
  VersionNumber version = 0;
};

// A version as the log shows it.
struct LogEntry {
  VersionNumber number = 0;
  vm::Microseconds time = 0;
  Note note = {};
  std::optional<VersionId> copy_of = {};
};

struct Block {
  Hash hash = {};
  Bytes bytes = {};
};

// A version with the blocks that it needs and its parents lack.
struct Commit {
  Version version = {};
  std::vector<Block> blocks = {};
  std::vector<Receipt> receipts = {};
  Epoch epoch{};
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

// Lets a client in over TCP.
struct Token {
  std::string name = {};
  Hash hash = {};                          // Of the secret, which is not kept.
  std::vector<std::string> sessions = {};  // The names that it reaches; none means everything.
};

// Something small that the daemon keeps beside its sessions. A key is UTF-8, and starts with a word for its kind and
// "/".
struct Fact {
  std::string key = {};
  std::string value = {};
};

struct Freed {
  std::uint64_t blocks = 0;
  std::uint64_t bytes = 0;
};

// Since the store was opened.
struct StoreCounters {
  std::uint64_t versions = 0;
  std::uint64_t transactions = 0;  // Fewer than versions, where commits were grouped.
  std::uint64_t block_bytes = 0;   // Of the blocks and tops that were committed, before compression.
};

class BlockSource {
 public:
  // Its bytes, checked against the hash. Throws Damaged if they differ or are missing.
  virtual Bytes read_block(const Hash& hash) = 0;
  // The same for several, which a source may do faster.
  virtual std::vector<Bytes> read_blocks(std::span<const Hash> hashes) {
    std::vector<Bytes> blocks;
    for (const Hash& hash : hashes) blocks.push_back(read_block(hash));
    return blocks;
  }

 protected:
  ~BlockSource() = default;
};

class Roster;

class Store : public BlockSource {
 public:
  virtual ~Store() = default;

  // Throws Exists if the name is taken.
  virtual HistoryId create_history(std::string_view name, const Settings& settings, const Commit& first) = 0;
  virtual std::optional<History> find_history(std::string_view name) = 0;
  virtual std::optional<History> find_history(HistoryId history) = 0;
  // In the order of their names' bytes.
  virtual std::vector<History> list_histories(std::string_view after, std::size_t most) = 0;
  // Throws Exists if the name is taken.
  virtual void rename_history(HistoryId history, std::string_view name) = 0;
  // With its versions, and the sync bases that name it.
  virtual void remove_history(HistoryId history) = 0;

  // Throws Conflict unless the head is the version before this one, any that it copies still exists, and the epoch
  // is that of the history's lease.
  virtual void commit(HistoryId history, const Commit& commit) = 0;
  // Throws NotFound if the history is gone.
  virtual Version head(HistoryId history) = 0;
  virtual std::optional<Version> find_version(VersionId version) = 0;
  // Those with a number below `before`, newest first.
  virtual std::vector<LogEntry> list_versions(HistoryId history, VersionNumber before, std::size_t most) = 0;
  virtual std::optional<Receipt> find_receipt(HistoryId history, std::string_view request_id) = 0;

  // Adds a tag, or moves the one with that label. Throws NotFound if there is no such version.
  virtual void put_tag(HistoryId history, const Tag& tag) = 0;
  virtual std::vector<Tag> list_tags(HistoryId history) = 0;
  virtual void remove_tag(HistoryId history, std::string_view label) = 0;

  // Adds a device, or replaces the one of that name.
  virtual void put_device(const Device& device) = 0;
  virtual std::optional<Device> find_device(std::string_view name) = 0;
  virtual std::optional<Device> find_device_by_token(ByteView hash) = 0;
  virtual std::vector<Device> list_devices() = 0;
  // With its sync bases. Its history stays.
  virtual void remove_device(std::string_view name) = 0;

  // Adds a base, or replaces the one of that device and session.
  virtual void put_sync_base(const SyncBase& base) = 0;
  // The one put last comes first.
  virtual std::vector<SyncBase> list_sync_bases(std::string_view device) = 0;

  // Throws Exists if the name is taken.
  virtual void add_token(const Token& token) = 0;
  virtual std::optional<Token> find_token(const Hash& hash) = 0;
  virtual std::vector<Token> list_tokens() = 0;
  virtual void remove_token(std::string_view name) = 0;

  // Adds a fact, or replaces the one with that key.
  virtual void put_fact(const Fact& fact) = 0;
  virtual std::optional<std::string> find_fact(std::string_view key) = 0;
  // Those whose keys start so, in the order of the keys' bytes.
  virtual std::vector<Fact> list_facts(std::string_view prefix) = 0;
  virtual void remove_fact(std::string_view key) = 0;

  // Spares the head, and any that a tag or a sync base names. Returns how many went.
  virtual std::size_t remove_versions(HistoryId history, std::span<const VersionNumber> numbers) = 0;
  virtual void remove_receipts(vm::Microseconds older_than) = 0;
  // Removes the blocks that no version reaches, in many transactions. It is safe while others commit.
  virtual Freed remove_unused_blocks(const std::stop_token& stop) = 0;

  // What the database finds wrong with its own structure, unless it is asked to stop first.
  virtual std::vector<std::string> check_database(const std::stop_token& stop) = 0;
  // Writes the whole store, as it is at one moment, to a new SQLite file. If it is asked to stop it throws Unavailable,
  // and the file is of no use.
  virtual void back_up(const std::filesystem::path& file, const std::stop_token& stop) = 0;
  virtual StoreCounters counters() const = 0;

  // Null unless several daemons can share this store.
  virtual Roster* roster() { return nullptr; }
};

}  // namespace cradle::storage

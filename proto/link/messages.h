// What host and board say in a conversation. docs/link-protocol.md gives the body of each message.
//
// A message is its type, the length of its body, and the body. The host makes one request at a time, and each gets one
// reply; events may come between. A reader skips what is left of a body, and events that it does not know, so a later
// version can add both.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "proto/link/wire.h"
#include "vm/function_ref.h"
#include "vm/machine.h"
#include "vm/processes/post.h"

namespace cradle::link {

enum class MessageType : std::uint8_t {
  // Requests.
  Status = 1,
  Evaluate = 2,
  Attach = 3,
  Detach = 4,
  Interrupt = 5,
  Pause = 6,
  Resume = 7,
  Sources = 8,
  Pop = 9,
  Complete = 10,
  Describe = 11,
  Pull = 12,
  Push = 13,
  Release = 14,
  Remnant = 15,
  PushRest = 16,
  PullRest = 17,
  Processes = 20,
  Kill = 21,
  Introduce = 22,
  Collect = 23,
  Deliver = 24,
  Settle = 25,

  // Replies.
  Done = 64,
  Refused = 65,

  // Events.
  Identity = 96,  // The first message of a conversation.
  Output = 97,
  Ended = 98,
  Letters = 99,
};

// Writes a body. It is called twice, first to learn the length, and must write the same both times.
using Body = vm::FunctionRef<void(Writer&)>;

void write_message(Writer& writer, MessageType type, Body body);

inline constexpr std::uint32_t kMaxFollowed = 8;       // Evaluations whose output the board sends at one time.
inline constexpr std::uint32_t kMaxFiles = 8;          // A source and its attachments.
inline constexpr std::uint32_t kMaxNameBytes = 128;    // Of a variable or a node.
inline constexpr std::uint32_t kMaxRefusalBytes = 64;  // In Settle.

// The flags of Evaluate.
inline constexpr std::uint32_t kDetach = 1;
inline constexpr std::uint32_t kAtomic = 2;

// The items of the reply to Sources.
enum class SourceItem : std::uint8_t { Typed = 0, File = 1, Name = 2 };

// Where a push that was cut short may have left the start of its image.
enum class RemnantPlace : std::uint8_t { SpareBank = 0, AfterNewest = 1 };

// What never changes while a board runs.
struct Identity {
  std::uint64_t id = 0;
  std::string_view board = {};
  std::uint32_t image_version = 0;  // The newest that it can run.
  std::uint64_t modules = 0;        // As in Toolkit::module_set.
  std::uint32_t ram_bytes = 0;      // For the machine.
  std::uint32_t flash_bytes = 0;    // For one image, as StoredSize counts it.
  std::uint32_t pointer_bytes = 0;  // What a record takes in the machine's table.
};

struct BoardStatus {
  std::uint32_t generation = 0;  // Counts checkpoints.
  vm::State state = vm::State::Idle;
  vm::Dialect dialect = vm::Dialect::R7rs;
  std::uint32_t image_bytes = 0;
  std::uint32_t ram_used = 0;
  std::uint32_t stack_bytes = 0;  // Of the C++ stack, and the most that was ever used. 0 if they are not known.
  std::uint32_t stack_peak = 0;
  std::optional<std::uint32_t> wake_in_ms = {};
  bool is_held = false;           // Safe mode: the image is kept, and not run.
  std::string_view trouble = {};  // Why, or else why the last checkpoint failed.
};

struct Ended {
  vm::EvaluationId evaluation = vm::EvaluationId::None;
  vm::Outcome outcome = {};
  std::uint32_t generation = 0;
  std::string_view trouble = {};  // If its effects are not in flash, why not.
};

// The texts in what is read lie in the reader's bytes.
void write(Writer& writer, const Identity& identity);
void write(Writer& writer, const BoardStatus& status);
void write(Writer& writer, const Ended& ended);
void write(Writer& writer, const vm::ProcessInfo& process);
void write(Writer& writer, vm::LetterId letter);
vm::LetterId read_letter_id(Reader& reader);
vm::ProcessInfo read_process(MemoryReader& reader);
Identity read_identity(MemoryReader& reader);
BoardStatus read_status(MemoryReader& reader);
Ended read_ended(MemoryReader& reader);

}  // namespace cradle::link

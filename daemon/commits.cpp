#include "daemon/commits.h"

#include <algorithm>

#include "daemon/sandbox.h"
#include "storage/tree.h"
#include "storage/versions.h"

namespace cradle::daemon {
namespace {

using storage::wall_clock;

// Storing a byte takes several times as long as collecting one. So where a good part of a heap is unsaved, a collection
// first costs little, and often spares most of the commit.
constexpr std::uint64_t kWorthCollecting = 256 << 10;
constexpr std::uint64_t kHeapPerUnsavedByte = 4;

constexpr std::uint64_t kBytesPerMicrosecond = 80;  // Copied, hashed, compressed and written.
constexpr std::uint64_t kBytesPerPiece = 24;        // What a piece costs beside its contents.

vm::ImageView image_to_save(vm::Machine& machine) {
  const vm::ImageView image = machine.image();
  const bool is_real_time = machine.vm().limits().step_work != 0;
  const std::uint64_t much = std::max(kWorthCollecting, machine.heap_bytes() / kHeapPerUnsavedByte);
  if (is_real_time || unsaved_bytes(image) < much) return image;
  machine.collect();
  return machine.image();
}

storage::Version version_of(vm::Machine& machine, storage::VersionNumber number, const storage::Note& note) {
  return {.number = number,
          .time = wall_clock(),
          .note = note,
          .dialect = machine.dialect(),
          .state = machine.state(),
          .wake_time = machine.wake_time()};
}

}  // namespace

storage::Commit commit_of(storage::BlockSource& blocks, const storage::Version& parent, vm::Machine& machine,
                          const storage::Note& note) {
  storage::Commit commit{version_of(machine, parent.number + 1, note)};
  commit.version.top = apply_changes(blocks, parent.top, storage::Changes(image_to_save(machine)), commit.blocks);
  return commit;
}

std::uint64_t unsaved_bytes(const vm::ImageView& image) {
  std::uint64_t bytes = 0;
  image.for_each_change([&bytes](const vm::Change& change) { bytes += kBytesPerPiece + change.length; });
  return bytes;
}

vm::Microseconds time_to_store(std::uint64_t bytes) {
  return static_cast<vm::Microseconds>(bytes / kBytesPerMicrosecond);
}

storage::Commit commit_of_foreign(storage::BlockSource& blocks, const storage::Version& parent,
                                  const storage::Image& image, const storage::Settings& settings,
                                  const storage::Note& note) {
  Sandbox arrival(settings);
  arrival.open_foreign(image);
  const storage::Image paused(arrival.machine().image());
  storage::Commit commit{version_of(arrival.machine(), parent.number + 1, note)};
  commit.version.top =
      apply_changes(blocks, parent.top, storage::Changes(read_image(blocks, parent.top), paused), commit.blocks);
  return commit;
}

storage::Commit copy_of(storage::HistoryId history, storage::Version original, storage::VersionNumber number,
                        const storage::Note& note) {
  // Deadlines and request ids were promises to the clients of that time.
  for (storage::Pending& pending : original.pending) pending = {.evaluation = pending.evaluation, .note = pending.note};
  return {{.number = number,
           .copy_of = storage::VersionId{history, original.number},
           .time = wall_clock(),
           .note = note,
           .top = std::move(original.top),
           .dialect = original.dialect,
           .state = original.state == vm::State::Idle ? vm::State::Idle : vm::State::Paused,
           .pending = std::move(original.pending)}};
}

}  // namespace cradle::daemon

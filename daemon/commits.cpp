#include "daemon/commits.h"

#include "daemon/sandbox.h"
#include "storage/tree.h"
#include "storage/versions.h"

namespace cradle::daemon {
namespace {

using storage::wall_clock;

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
  commit.version.top = apply_changes(blocks, parent.top, storage::Changes(machine.image()), commit.blocks);
  return commit;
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

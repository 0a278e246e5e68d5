// The three ways in which a session's next version comes about. A first version has a parent with number 0.
#pragma once

#include <cstdint>

#include "storage/image.h"
#include "storage/store.h"
#include "vm/machine.h"

namespace cradle::daemon {

// What a machine holds now. It was last saved as `parent`, or opened from it. The cost follows what changed.
storage::Commit commit_of(storage::BlockSource& blocks, const storage::Version& parent, vm::Machine& machine,
                          const storage::Note& note);

// About how much that commit would have to store now, found in a small part of the time that it would take.
std::uint64_t unsaved_bytes(const vm::ImageView& image);
vm::Microseconds time_to_store(std::uint64_t bytes);

// An image from outside, verified and paused. Only what differs from the parent is written.
storage::Commit commit_of_foreign(storage::BlockSource& blocks, const storage::Version& parent,
                                  const storage::Image& image, const storage::Settings& settings,
                                  const storage::Note& note);

// The image of another version, with whatever ran in it paused. It takes constant time.
storage::Commit copy_of(storage::HistoryId history, storage::Version original, storage::VersionNumber number,
                        const storage::Note& note);

}  // namespace cradle::daemon

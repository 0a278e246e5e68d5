#include "storage/versions.h"

#include <fmt/core.h>

#include <chrono>

#include "storage/error.h"
#include "storage/tree.h"

namespace cradle::storage {

VersionId keep_image(Store& store, std::string_view history, const Image& image, const Note& note) {
  const std::optional<History> existing = store.find_history(history);
  const Version head = existing ? store.head(existing->id) : Version{.number = 0};
  Commit commit{{.number = head.number + 1, .time = wall_clock(), .note = note}};
  commit.version.top = apply_changes(store, head.top, Changes(read_image(store, head.top), image), commit.blocks);
  if (!existing) return {store.create_history(history, {}, commit), commit.version.number};
  store.commit(existing->id, commit);
  return {existing->id, commit.version.number};
}

Image read_image(Store& store, VersionId version) { return read_image(store, read_version(store, version).top); }

Image read_image(BlockSource& source, const Top& top) {
  Image image;
  read_pieces(source, top, [&image](vm::PieceId piece, ByteView bytes) { image.put(piece, bytes); });
  return image;
}

Version read_version(Store& store, VersionId version) {
  std::optional<Version> found = store.find_version(version);
  if (!found) {
    throw Error(Failure::NotFound,
                fmt::format("there is no version {}. `cradle log` lists those that are kept.", version.number));
  }
  return std::move(*found);
}

vm::Microseconds wall_clock() {
  const auto since_1970 = std::chrono::system_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::microseconds>(since_1970).count();
}

}  // namespace cradle::storage

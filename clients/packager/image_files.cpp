#include "clients/packager/image_files.h"

#include <fcntl.h>
#include <fmt/core.h>

#include "clients/app/bundle.h"
#include "clients/command_line/console.h"
#include "host/descriptor.h"
#include "host/io_failure.h"
#include "host/source_text.h"
#include "storage/error.h"
#include "storage/image_file.h"

namespace cradle::clients {
namespace {

// Those that Cradle writes too, and that are easily taken for an image.
void refuse_other_files(std::string_view file, const std::string& name) {
  if (file.starts_with(':')) {
    throw Failure(name + " is for a board's flash. Put it on the board, and `cradle backup` gives a file to open.");
  }
  if (file.starts_with("SQLite format 3")) {
    throw Failure(name + " is a database, not one image. `cradle store restore` brings a store's backup back.");
  }
}

}  // namespace

// No text starts with the first byte of a .cradle file.
bool starts_as_image(std::string_view start) { return start.starts_with('\x89') || starts_as_bundle(start); }

std::string read_whole(const std::string& path) {
  const host::Descriptor file(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY));
  std::string bytes;
  const auto ends_within = [&](std::size_t most) {
    if (file && host::read_to_end(file.get(), bytes, most)) return bytes.size() <= most;
    const int error = errno;
    throw Failure(host::io_message("cannot read " + path, error));
  };
  if (ends_within(host::kMaxSourceBytes)) return bytes;
  if (starts_as_image(bytes) && ends_within(storage::kMaxImageFileBytes)) return bytes;
  throw Failure(fmt::format("{} is neither an image of up to {} nor a source of up to {}.", path,
                            format_bytes(storage::kMaxImageFileBytes), format_bytes(host::kMaxSourceBytes)));
}

storage::Image decode_image(std::string_view file, const std::string& name) {
  if (starts_as_bundle(file)) {
    const Bundle bundle(file, name);
    bundle.check_sum();
    storage::Image image;
    bundle.for_each_piece([&image](vm::PieceId piece, storage::ByteView bytes) { image.put(piece, bytes); });
    return image;
  }
  refuse_other_files(file, name);
  try {
    return storage::decode_image_file(storage::as_bytes(file));
  } catch (const storage::Error& error) {
    throw Failure(fmt::format("{}: {}", name, error.what()));
  }
}

std::string as_cradle_file(std::string file, const std::string& name) {
  refuse_other_files(file, name);
  if (starts_as_bundle(file)) file = storage::as_text(storage::encode_image_file(decode_image(file, name)));
  return file;
}

}  // namespace cradle::clients

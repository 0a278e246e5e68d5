#include "clients/packager/image_files.h"

#include <fmt/core.h>

#include "clients/app/bundle.h"
#include "clients/remote/transfer.h"
#include "storage/error.h"
#include "storage/image_file.h"

namespace cradle::clients {
namespace {

// Beyond the limit, the file is refused as one that was cut short.
bool gather(std::string& file, std::string_view piece) {
  file += piece;
  return file.size() <= storage::kMaxImageFileBytes;
}

}  // namespace

storage::Image read_image(const std::string& path) {
  std::string file;
  upload(path, [&file](std::string_view piece) { return gather(file, piece); });
  return decode_image(file, path);
}

storage::Image decode_image(std::string_view file, const std::string& name) {
  if (starts_as_bundle(file)) {
    const Bundle bundle(file, name);
    bundle.check_sum();
    storage::Image image;
    bundle.for_each_piece([&image](vm::PieceId piece, storage::ByteView bytes) { image.put(piece, bytes); });
    return image;
  }
  try {
    return storage::decode_image_file(storage::as_bytes(file));
  } catch (const storage::Error& error) {
    throw Failure(fmt::format("{}: {}", name, error.what()));
  }
}

void upload_image(const std::string& path, const std::function<bool(std::string_view)>& send) {
  std::string bundle;
  bool is_first = true;
  upload(path, [&](std::string_view piece) {
    const bool is_bundle = std::exchange(is_first, false) ? starts_as_bundle(piece) : !bundle.empty();
    return is_bundle ? gather(bundle, piece) : send(piece);
  });
  if (bundle.empty()) return;
  const storage::Bytes file = storage::encode_image_file(decode_image(bundle, path));
  for (std::size_t at = 0; at < file.size() && send(storage::as_text(file).substr(at, kPieceBytes));) at += kPieceBytes;
}

}  // namespace cradle::clients

// The .cradle file: one image, with a version and a checksum. docs/image-file.md gives every byte.
#pragma once

#include "storage/bytes.h"
#include "storage/image.h"

namespace cradle::storage {

// More than the largest heap can come to. Whoever reads a file stops there.
inline constexpr std::size_t kMaxImageFileBytes = std::size_t{2} << 30;

Bytes encode_image_file(const Image& image);

// Throws an Error, Damaged or TooNew, whose message reads well after the file's name and a colon. The checksum shows
// only that the file is as it was written: the image still has to pass the verifier.
Image decode_image_file(ByteView file);

}  // namespace cradle::storage

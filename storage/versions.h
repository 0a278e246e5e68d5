// Whole images in and out of a store, for histories that no machine is working on.
#pragma once

#include <string_view>

#include "storage/image.h"
#include "storage/store.h"

namespace cradle::storage {

// Adds the image to the history of that name, which is made if it is missing. Only what differs is written.
VersionId keep_image(Store& store, std::string_view history, const Image& image, const Note& note);

// Throws NotFound if there is no such version.
Image read_image(Store& store, VersionId version);
Image read_image(BlockSource& source, const Top& top);

// Throws NotFound if there is no such version.
Version read_version(Store& store, VersionId version);

vm::Microseconds wall_clock();

}  // namespace cradle::storage

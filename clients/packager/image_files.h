// The files that hold an image: a .cradle file, an app, and an app's state. The path "-" is standard input, and what
// goes wrong is thrown as a Failure.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "storage/image.h"

namespace cradle::clients {

// Checks the file, but not the image in it.
storage::Image read_image(const std::string& path);
storage::Image decode_image(std::string_view file, const std::string& name);

// As upload(). The daemon knows only .cradle files, so the others are sent as one.
void upload_image(const std::string& path, const std::function<bool(std::string_view piece)>& send);

}  // namespace cradle::clients

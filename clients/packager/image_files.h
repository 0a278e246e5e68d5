// The files that hold an image: a .cradle file, an app, and an app's state. What goes wrong is thrown as a Failure.
#pragma once

#include <string>
#include <string_view>

#include "clients/command_line/command.h"
#include "storage/image.h"

namespace cradle::clients {

inline constexpr Parameter kImageFile = argument("FILE", "A .cradle file, an app or its state; - is standard input");

// Whether a file that starts so is meant as one of these.
bool starts_as_image(std::string_view start);

// The path "-" is standard input. A file that does not start as an image may be only as large as a source.
std::string read_whole(const std::string& path);

// Checks the file, but not the image in it.
storage::Image decode_image(std::string_view file, const std::string& name);

// The daemon knows only .cradle files, so this makes one of an app or a state. Any other file stays as it is.
std::string as_cradle_file(std::string file, const std::string& name);

}  // namespace cradle::clients

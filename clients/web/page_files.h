// The files of page/, which the build puts into the program.
#pragma once

#include <span>
#include <string_view>

namespace cradle::web {

struct PageFile {
  std::string_view name;
  std::string_view text;
};

extern const std::span<const PageFile> kPageFiles;

}  // namespace cradle::web

// Cradle's programs lie side by side, in a build or installed, so each finds the others without PATH.
#pragma once

#include <filesystem>

namespace cradle::host {

inline std::filesystem::path program_folder() { return std::filesystem::read_symlink("/proc/self/exe").parent_path(); }
inline std::filesystem::path firmware_folder() { return program_folder().parent_path() / "firmware"; }

}  // namespace cradle::host

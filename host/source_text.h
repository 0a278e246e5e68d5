// Source files as people save them, turned into the one form that a machine reads: UTF-8 with no byte-order mark, lines
// that end in LF, and no #! line. Every character keeps its line and column, so error messages point into the file.
#pragma once

#include <cstddef>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>

#include "vm/status.h"

namespace cradle::host {

inline constexpr std::size_t kMaxSourceBytes = std::size_t{64} << 20;

struct SourceText {
  std::string text;
  std::string caution;  // For the user, if the encoding was a guess.
};

// One line that names the file, the cause and the way out.
struct SourceError : std::runtime_error {
  SourceError(const std::string& line, vm::Status why) : std::runtime_error(line), cause(why) {}

  vm::Status cause;  // Alone, as a machine reports it.
};

// Takes UTF-8, UTF-16 and UTF-32, with or without a mark, and otherwise assumes Windows-1252. Throws SourceError.
SourceText decode_source(std::string_view name, std::string_view bytes);

bool is_utf8(std::string_view bytes);

// Reads to the end, also of a pipe, and decodes. Throws SourceError.
SourceText read_source(std::string_view name, int descriptor);
SourceText read_source(const std::filesystem::path& path);

}  // namespace cradle::host

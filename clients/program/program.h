// A program as a machine takes it: its own text and that of the files that it needs, all decoded. A machine never reads
// a source from disk, so a program loads alike here, in a remote daemon and on a board.
#pragma once

#include <string>
#include <vector>

#include "clients/command_line/command.h"

namespace cradle::clients {

struct Source {
  std::string name;
  std::string text;
};

struct Program {
  Source source;
  std::vector<Source> attachments = {};
};

inline constexpr Parameter kRealTime = flag("--real-time", "Collect garbage in short steps, with no long pause");
inline constexpr Parameter kDialect = option("--dialect", "r7rs|lispme", "The language; r7rs by default");
inline constexpr Parameter kLibraryFolder = repeated_option("-I", "DIR", "Look for libraries here first");

inline bool wants_lispme(const Invocation& invocation) { return invocation.text(kDialect) == "lispme"; }

// Both tell the user of a guessed encoding. The path "-" is standard input.
Source read_source(const std::string& path);
Source typed_source(const std::string& name, std::string_view text);

// Adds the files that `source` includes or imports, and theirs. Libraries are looked for in each kLibraryFolder, in
// $CRADLE_LIBRARY_PATH, and then beside the source. What is missing is left for the machine to report, if it is needed.
Program gather_program(Source source, const Invocation& invocation);

}  // namespace cradle::clients

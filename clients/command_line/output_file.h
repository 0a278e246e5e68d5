// A file that a command makes. It gets its name only once it is whole and durable, so a failure or a Ctrl-C leaves
// nothing behind and spoils nothing that was there. Only its owner can read it, unless it is made executable.
#pragma once

#include <filesystem>
#include <string_view>

#include "clients/command_line/command.h"
#include "clients/command_line/ctrl_c.h"
#include "host/descriptor.h"

namespace cradle::clients {

inline constexpr Parameter kOutput = required_option("-o,--output", "FILE", "The file to write; - is standard output");
inline constexpr Parameter kOverwrite = flag("--force", "Replace FILE if it exists");

class OutputFile {
 public:
  // Takes kOutput and kOverwrite. Like the rest, it throws a Failure.
  explicit OutputFile(const Invocation& invocation);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::string_view bytes);
  void make_executable();
  void commit();

 private:
  [[noreturn]] void fail() const;

  CtrlC ctrl_c_;
  std::filesystem::path path_;
  std::string draft_;  // The name that it has until commit(). Empty for a stream.
  host::Descriptor file_;
  bool overwrite_;
};

}  // namespace cradle::clients

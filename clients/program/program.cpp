#include "clients/program/program.h"

#include <unistd.h>

#include "clients/command_line/console.h"
#include "host/source_text.h"

namespace cradle::clients {
namespace {

Source accept(std::string name, host::SourceText decoded) {
  if (!decoded.caution.empty()) say(decoded.caution);
  return {std::move(name), std::move(decoded.text)};
}

}  // namespace

Source read_source(const std::string& path) {
  if (path == "-") return accept("stdin", host::read_source("stdin", STDIN_FILENO));
  return accept(path, host::read_source(path));
}

Source typed_source(const std::string& name, std::string_view text) {
  return accept(name, host::decode_source(name, text));
}

}  // namespace cradle::clients

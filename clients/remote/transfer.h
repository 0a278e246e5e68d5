// Whole files to and from the daemon, in pieces that fit in a message.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

#include "clients/command_line/command.h"
#include "clients/remote/connection.h"

namespace cradle::clients {

inline constexpr std::size_t kPieceBytes = std::size_t{1} << 20;

// Calls a method that streams FileChunks, and saves them as kOutput and kOverwrite say.
void download(const Invocation& invocation, const Connection& connection, std::string_view method,
              const Message& request);

// Reads a file ("-" is standard input) and gives `send` each piece, at least one, until that returns false.
void upload(const std::string& path, const std::function<bool(std::string_view piece)>& send);

}  // namespace cradle::clients

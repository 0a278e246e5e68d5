// Whole files to and from the daemon, in pieces that fit in a message.
#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "clients/command_line/command.h"
#include "clients/remote/connection.h"
#include "vm/function_ref.h"

namespace cradle::clients {

struct Download {
  bool is_damaged = false;  // As the daemon found it.
};

// Calls a method that streams FileChunks, and saves them as kOutput and kOverwrite say.
Download download(const Invocation& invocation, const Connection& connection, std::string_view method,
                  const Message& request);

// Calls `send` for each piece of the bytes, and for one even if there are none.
void in_pieces(std::string_view bytes, vm::FunctionRef<void(std::string)> send);

// Sends a file as the `data` of as many requests as it takes, of which `request` is the first.
template <typename Request>
void upload(Call& call, Request request, std::string_view file) {
  in_pieces(file, [&](std::string piece) {
    request.set_data(std::move(piece));
    call.send(std::exchange(request, {}));
  });
  call.end_sending();
}

}  // namespace cradle::clients

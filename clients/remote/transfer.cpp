#include "clients/remote/transfer.h"

#include <fmt/core.h>

#include "clients/command_line/console.h"
#include "clients/command_line/output_file.h"
#include "cradle/v1/sessions.pb.h"

namespace cradle::clients {

Download download(const Invocation& invocation, const Connection& connection, std::string_view method,
                  const Message& request) {
  OutputFile file(invocation);
  Call call(connection, method, request);
  std::uint64_t bytes = 0;
  Download result;
  for (v1::FileChunk chunk; call.receive(chunk); bytes += chunk.data().size()) {
    file.write(chunk.data());
    result.is_damaged = chunk.is_damaged();
  }
  file.commit();
  const std::string path = invocation.text(kOutput);
  if (path != "-") confirm(fmt::format("wrote {} ({}).", path, format_bytes(bytes)));
  return result;
}

void in_pieces(std::string_view bytes, vm::FunctionRef<void(std::string)> send) {
  constexpr std::size_t kPieceBytes = std::size_t{1} << 20;
  for (std::size_t start = 0; start == 0 || start < bytes.size(); start += kPieceBytes)
    send(std::string(bytes.substr(start, kPieceBytes)));
}

}  // namespace cradle::clients

#include "clients/remote/transfer.h"

#include <fcntl.h>
#include <fmt/core.h>

#include "clients/command_line/console.h"
#include "clients/command_line/output_file.h"
#include "cradle/v1/sessions.pb.h"
#include "host/descriptor.h"
#include "host/io_failure.h"

namespace cradle::clients {

void download(const Invocation& invocation, const Connection& connection, std::string_view method,
              const Message& request) {
  OutputFile file(invocation);
  Call call(connection, method, request);
  std::uint64_t bytes = 0;
  for (v1::FileChunk chunk; call.receive(chunk); bytes += chunk.data().size()) file.write(chunk.data());
  file.commit();
  confirm(fmt::format("wrote {} ({}).", invocation.text(kOutput), format_bytes(bytes)));
}

void upload(const std::string& path, const std::function<bool(std::string_view)>& send) {
  const host::Descriptor file(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY));
  std::string piece(kPieceBytes, '\0');
  for (bool first = true;; first = false) {
    const ssize_t count = file ? read(file.get(), piece.data(), piece.size()) : -1;
    if (count < 0) throw Failure(fmt::format("cannot read {}: {}.", path, host::io_failure(errno).reason()));
    if ((count == 0 && !first) || !send({piece.data(), static_cast<std::size_t>(count)})) return;
  }
}

}  // namespace cradle::clients

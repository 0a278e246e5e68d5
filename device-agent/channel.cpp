// Waiting on the link.
#include "device-agent/channel.h"

#include <algorithm>

namespace cradle::agent {

bool Channel::wait_until(vm::FunctionRef<bool()> is_done) {
  if (!link_.is_open()) return false;
  if (is_done()) return true;
  // The board may have been deaf before, so only silence from now on counts.
  const link::Milliseconds began = line_.ticks();
  do {
    link_.poll(kPatience / 10);
    if (std::min(link_.silence(), line_.ticks() - began) > kPatience) link_.hang_up();
    if (!link_.is_open()) return false;
  } while (!is_done());
  return true;
}

void Channel::bytes(link::ByteView bytes) {
  wait_until([&] {
    bytes = bytes.subspan(link_.put(bytes));
    return bytes.empty();
  });
}

link::ByteView Channel::Reader::next(std::uint32_t most) {
  if (!channel_.wait_until([this] { return channel_.has_request(); })) return {};
  const link::ByteView received = channel_.link_.received();
  const link::ByteView run = received.first(std::min(most, link::size_of(received)));
  channel_.link_.consume(run.size());
  return run;
}

}  // namespace cradle::agent

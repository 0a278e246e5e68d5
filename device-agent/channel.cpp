// Waiting on the link.
#include "device-agent/channel.h"

#include <algorithm>

namespace cradle::agent {

bool Channel::wait_until(vm::FunctionRef<bool()> is_done) {
  if (!link_.is_open()) return false;
  if (is_done()) return true;
  // Only time spent listening counts as silence. The board may have been deaf before, and an emulated one can stall.
  constexpr link::Milliseconds kLongestPoll = kPatience / 20;
  link::Milliseconds silence = 0;
  do {
    const link::Milliseconds before = line_.ticks();
    link_.poll(kLongestPoll);
    silence = std::min(silence + std::min(line_.ticks() - before, kLongestPoll), link_.silence());
    if (silence > kPatience) link_.hang_up();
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

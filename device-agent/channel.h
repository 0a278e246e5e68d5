// The board's end of the link, as calls that wait. That lets a request be read, and a reply written, by straight code
// that holds no more of either than a frame. If the host goes away, reads fail and writes are dropped.
#pragma once

#include <cstdint>

#include "proto/link/link.h"
#include "proto/link/messages.h"
#include "proto/link/wire.h"
#include "vm/function_ref.h"

namespace cradle::agent {

class Channel final : private link::Writer {
 public:
  // A host that shows no life for so long is taken to be gone. One that is there does so every two seconds.
  static constexpr link::Milliseconds kPatience = 5000;

  // The next bytes of the incoming stream.
  class Reader final : public link::Reader {
   public:
    Reader(Channel& channel, std::uint32_t size) : link::Reader(size), channel_(channel) {}

   private:
    link::ByteView next(std::uint32_t most) override;

    Channel& channel_;
  };

  explicit Channel(link::Line& line) : line_(line), link_(line, link::Link::Role::Board) {}

  link::Link& link() { return link_; }
  bool has_request() const { return link_.is_open() && !link_.received().empty(); }

  // The end of the message may still be on its way when this returns.
  void send(link::MessageType type, link::Body body) { link::write_message(*this, type, body); }

 private:
  void bytes(link::ByteView bytes) override;
  bool wait_until(vm::FunctionRef<bool()> is_done);

  link::Line& line_;
  link::Link link_;
};

}  // namespace cradle::agent

// A conversation over a line: one stream of bytes each way, in which every byte arrives once and in order, or the
// conversation ends. That is why no request runs twice: nothing above this layer is ever sent again.
//
// Each side has one frame in flight, and sends it until it is acknowledged. A frame is acknowledged only when its bytes
// have been used, so nothing is on its way to a board that is deaf while it erases flash. Frames get shorter on a line
// that loses them, which also suits one with a small buffer.
//
// Nothing happens outside poll(), and nothing else waits.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "proto/link/bytes.h"
#include "proto/link/frame.h"
#include "proto/link/line.h"

namespace cradle::link {

inline constexpr std::uint8_t kProtocolVersion = 1;

class Link {
 public:
  enum class Role : std::uint8_t { Host, Board };
  enum class Phase : std::uint8_t {
    Closed,
    Calling,  // The host waits for a Welcome.
    Called,   // The board has heard a new Hello. Any earlier conversation is over.
    Open,
  };

  Link(Line& line, Role role) : line_(line), role_(role) {}
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;

  // The host begins a conversation. `nonce` is random, to tell it from the one before.
  void call(Position nonce);
  // The board takes the call, once it has dropped what it was doing for the conversation before.
  void answer();
  // Ends any conversation, and says so. A board also does this when it starts.
  void hang_up();

  Phase phase() const { return phase_; }
  bool is_open() const { return phase_ == Phase::Open; }
  std::uint8_t peer_version() const { return peer_version_; }

  // Sends what is due, and takes in what arrives. Returns after `wait`, or as soon as anything may have changed.
  void poll(Milliseconds wait);

  // The next bytes of the incoming stream. No more arrive until all of these are consumed.
  ByteView received() const { return ByteView(inbox_).subspan(inbox_used_, inbox_size_ - inbox_used_); }
  void consume(std::size_t count) { inbox_used_ += count; }
  // Whether they have waited for some time, and the other side wants that ended.
  bool is_urged() const { return is_urged_ && !received().empty(); }

  // Adds to the outgoing stream. Returns how many bytes there was room for.
  std::size_t put(ByteView bytes);
  bool has_sent_all() const { return outbox_size_ == 0; }
  // While this is set, a frame that has to be sent again urges the other side.
  void set_urgent(bool urgent) { is_urgent_ = urgent; }

  // The time since the other side last showed life. probe() asks it to.
  Milliseconds silence() const { return line_.ticks() - heard_at_; }
  void probe();

 private:
  void begin(Position nonce, Phase phase);
  void send_greeting(FrameKind kind);
  void send_data(FrameKind kind);
  void send_ack();
  Milliseconds transmit();
  Milliseconds timeout() const;
  void note_loss();
  void handle(const Frame& frame);
  void handle_greeting(const Frame& frame);
  void handle_data(const Frame& frame);
  void handle_ack(Position position);

  Line& line_;
  Role role_;
  Phase phase_ = Phase::Closed;
  std::uint8_t peer_version_ = 0;
  Position nonce_ = 0;
  Milliseconds heard_at_ = 0;

  std::size_t inbox_size_ = 0;  // Not 0 until these bytes are acknowledged.
  std::size_t inbox_used_ = 0;
  Position inbox_position_ = 0;
  bool is_urged_ = false;

  std::size_t outbox_size_ = 0;
  Position outbox_position_ = 0;
  bool is_urgent_ = false;
  bool is_in_flight_ = false;
  bool was_resent_ = false;
  Milliseconds sent_at_ = 0;

  // What the line has shown of itself.
  std::uint8_t size_step_ = 0;
  std::uint8_t clean_run_ = 0;
  std::uint8_t patience_ = 1;

  // The buffers come last: a Cortex-M0 reaches only the first bytes of an object in one instruction.
  FrameDecoder decoder_;
  std::array<std::uint8_t, kMaxPayload> inbox_{};
  std::array<std::uint8_t, kMaxPayload> outbox_{};
};

}  // namespace cradle::link

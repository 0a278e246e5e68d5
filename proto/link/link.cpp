// The rules of a conversation: greeting, acknowledging, and sending again.
#include "proto/link/link.h"

#include <algorithm>

namespace cradle::link {
namespace {

// A loss moves the sender one step down, and a run without one moves it up. 48 bytes are 58 on the line.
constexpr std::array<std::uint8_t, 4> kPayloadSteps{kMaxPayload, 110, 48, 20};
constexpr std::uint8_t kCleanRunToGrow = 16;

// A byte takes a millisecond at 9,600 baud, the slowest line, so the link need not know the speed.
constexpr Milliseconds kTurnaround = 50;
constexpr std::uint8_t kMostPatience = 8;

constexpr Milliseconds kNothingDue = UINT32_MAX;

}  // namespace

void Link::begin(Position nonce, Phase phase) {
  phase_ = phase;
  nonce_ = inbox_position_ = outbox_position_ = nonce;
  inbox_size_ = inbox_used_ = outbox_size_ = 0;
  is_in_flight_ = false;
  size_step_ = clean_run_ = 0;
  patience_ = 1;
  heard_at_ = line_.ticks();
}

void Link::call(Position nonce) { begin(nonce, Phase::Calling); }

void Link::answer() {
  phase_ = Phase::Open;
  send_greeting(FrameKind::Welcome);
}

void Link::hang_up() {
  begin(nonce_, Phase::Closed);
  send_frame(line_, {.kind = FrameKind::Reset});
}

void Link::probe() { send_frame(line_, {.kind = FrameKind::Data, .position = outbox_position_}); }

std::size_t Link::put(ByteView bytes) {
  const std::size_t count = std::min(bytes.size(), outbox_.size() - outbox_size_);
  std::copy_n(bytes.data(), count, outbox_.data() + outbox_size_);
  outbox_size_ += count;
  return count;
}

void Link::poll(Milliseconds wait) {
  wait = std::min(wait, transmit());
  std::array<std::uint8_t, 32> bytes;
  // Enough for a frame and its acknowledgement. A line that never falls silent must not keep the caller here.
  for (std::size_t taken = 0; taken < 2 * kMaxFrameBytes; wait = 0) {
    const std::size_t count = line_.receive(bytes, wait);
    if (count == 0) break;
    taken += count;
    for (const std::uint8_t byte : std::span(bytes).first(count)) {
      if (const std::optional<Frame> frame = decoder_.feed(byte)) handle(*frame);
    }
  }

  // Only now, with all that had arrived taken in, is a missing answer known to be missing.
  if (is_in_flight_ && line_.ticks() - sent_at_ >= timeout()) {
    if (is_open()) {
      note_loss();
      send_data(is_urgent_ ? FrameKind::UrgentData : FrameKind::Data);
    } else {
      is_in_flight_ = false;
    }
  }
}

// Sends what is new. Returns how long the frame in flight may yet take.
Milliseconds Link::transmit() {
  if (inbox_size_ != 0 && received().empty()) send_ack();
  if (!is_in_flight_) {
    if (phase_ == Phase::Calling) {
      send_greeting(FrameKind::Hello);
      sent_at_ = line_.ticks();
    } else if (is_open() && outbox_size_ != 0) {
      was_resent_ = false;
      send_data(FrameKind::Data);
    } else {
      return kNothingDue;
    }
    is_in_flight_ = true;
  }
  return timeout() - std::min(timeout(), line_.ticks() - sent_at_);
}

Milliseconds Link::timeout() const { return (kTurnaround + kPayloadSteps[size_step_]) * patience_; }

void Link::note_loss() {
  if (size_step_ + 1U < kPayloadSteps.size()) {
    ++size_step_;
  } else if (patience_ < kMostPatience) {
    ++patience_;
  }
  clean_run_ = 0;
  was_resent_ = true;
}

void Link::send_greeting(FrameKind kind) {
  send_frame(line_, {.kind = kind, .position = nonce_, .payload = {&kProtocolVersion, 1}});
}

void Link::send_data(FrameKind kind) {
  const std::size_t count = std::min<std::size_t>(outbox_size_, kPayloadSteps[size_step_]);
  send_frame(line_, {.kind = kind, .position = outbox_position_, .payload = ByteView(outbox_).first(count)});
  sent_at_ = line_.ticks();
}

void Link::send_ack() {
  if (received().empty()) {
    inbox_position_ = static_cast<Position>(inbox_position_ + inbox_size_);
    inbox_size_ = inbox_used_ = 0;
  }
  send_frame(line_, {.kind = FrameKind::Ack, .position = inbox_position_});
}

void Link::handle(const Frame& frame) {
  switch (frame.kind) {
    case FrameKind::Hello:
    case FrameKind::Welcome: handle_greeting(frame); break;
    case FrameKind::Reset:
      if (is_open()) begin(nonce_, Phase::Closed);
      break;
    case FrameKind::Data:
    case FrameKind::UrgentData:
      if (is_open()) handle_data(frame);
      if (phase_ == Phase::Closed) hang_up();
      break;
    case FrameKind::Ack:
      if (is_open()) handle_ack(frame.position);
      break;
  }
}

void Link::handle_greeting(const Frame& frame) {
  if (frame.payload.empty()) return;
  const bool is_known = frame.position == nonce_;
  if (role_ == Role::Board && frame.kind == FrameKind::Hello) {
    peer_version_ = frame.payload[0];
    if (is_open() && is_known) {
      send_greeting(FrameKind::Welcome);  // The first was lost.
    } else {
      begin(frame.position, Phase::Called);
    }
  } else if (phase_ == Phase::Calling && frame.kind == FrameKind::Welcome && is_known) {
    peer_version_ = frame.payload[0];
    begin(nonce_, Phase::Open);
  }
}

void Link::handle_data(const Frame& frame) {
  heard_at_ = line_.ticks();
  // A frame that is sent again may be shorter or longer than it was, so it may overlap what is known.
  const std::size_t known = static_cast<Position>(inbox_position_ - frame.position);
  const bool is_new = known < frame.payload.size();
  if (is_new) is_urged_ = frame.kind == FrameKind::UrgentData;
  if (is_new && inbox_size_ == 0) {
    inbox_size_ = frame.payload.size() - known;
    std::ranges::copy(frame.payload.subspan(known), inbox_.data());
  } else {
    send_ack();
  }
}

void Link::handle_ack(Position position) {
  heard_at_ = line_.ticks();
  const std::size_t count = static_cast<Position>(position - outbox_position_);
  if (count == 0 || count > outbox_size_) return;
  std::copy(outbox_.data() + count, outbox_.data() + outbox_size_, outbox_.data());
  outbox_size_ -= count;
  outbox_position_ = position;
  is_in_flight_ = false;

  if (was_resent_) return;
  if (patience_ > 1) {
    --patience_;
  } else if (size_step_ > 0 && ++clean_run_ == kCleanRunToGrow) {
    --size_step_;
    clean_run_ = 0;
  }
}

}  // namespace cradle::link

// Today's agent understands the very bytes that an earlier daemon sent, and answers as the agent of that time did.
// scripts/record-link wrote each link.txt.
#include <pty.h>

#include <array>
#include <fstream>
#include <map>
#include <set>

#include "proto/cable/serial_cable.h"
#include "proto/link/frame.h"
#include "proto/link/messages.h"
#include "tests/frozen/fixture_folders.h"
#include "tests/support/catch.h"
#include "tests/support/process.h"

namespace cradle::tests {
namespace {

using link::FrameKind;
using link::MessageType;

// The replies to other requests tell of memory, time or flash, which may differ from run to run.
const std::set kRequestsWithFixedReplies{MessageType::Evaluate, MessageType::Sources};

struct Message {
  MessageType type{};
  std::string body;
};

// What one side has said, put together from its frames.
class Speech {
 public:
  void hear(link::ByteView bytes) {
    for (const std::uint8_t byte : bytes) {
      if (const std::optional<link::Frame> frame = decoder_.feed(byte)) take(*frame);
    }
  }

  std::vector<Message> messages(const std::set<MessageType>& types = {}) const {
    std::vector<Message> whole;
    for (link::MemoryReader reader(link::as_bytes(stream_)); reader.left() > 0;) {
      const Message message{static_cast<MessageType>(reader.number()), std::string(reader.text())};
      if (reader.ok() && (types.empty() || types.contains(message.type))) whole.push_back(message);
    }
    return whole;
  }
  std::vector<Message> replies() const { return messages({MessageType::Done, MessageType::Refused}); }

  // For each evaluation, its text on each channel and how it ended.
  std::map<std::string, std::string> transcripts() const {
    const std::string error_channel = std::to_string(static_cast<int>(vm::Channel::Error));
    std::map<std::string, std::string> all;
    for (const Message& event : messages({MessageType::Output, MessageType::Ended})) {
      link::MemoryReader body(link::as_bytes(event.body));
      std::string& transcript = all[std::to_string(body.number())];
      const std::string channel_or_ending = std::to_string(body.number());
      // The words of an error are not frozen.
      if (event.type == MessageType::Ended) transcript += " ended " + channel_or_ending;
      if (event.type == MessageType::Output && channel_or_ending != error_channel) transcript += body.text();
    }
    return all;
  }

  std::optional<link::Position> end;  // Of its stream so far. Nothing before its greeting.
  std::optional<link::Position> acknowledged;

 private:
  void take(const link::Frame& frame) {
    if (!end && (frame.kind == FrameKind::Hello || frame.kind == FrameKind::Welcome))
      acknowledged = end = frame.position;
    if (frame.kind == FrameKind::Ack) acknowledged = frame.position;
    if (!end || (frame.kind != FrameKind::Data && frame.kind != FrameKind::UrgentData)) return;
    const std::size_t known = static_cast<link::Position>(*end - frame.position);
    if (known >= frame.payload.size()) return;
    stream_ += link::as_text(frame.payload.subspan(known));
    end = static_cast<link::Position>(frame.position + frame.payload.size());
  }

  link::FrameDecoder decoder_;
  std::string stream_;
};

// A real agent with a blank flash, at the far end of a pseudo-terminal.
class BlankBoard {
 public:
  BlankBoard() {
    int near = -1;
    int far = -1;
    std::array<char, 64> port{};
    REQUIRE(openpty(&near, &far, port.data(), nullptr, nullptr) == 0);
    far_end_ = host::Descriptor(far);
    cable_.emplace(host::Descriptor(near), "the test's end", link::kDefaultBaud);
    agent_.emplace(Command{
        {program_path("cradle-agent"), "--state", folder_ / "flash", "--flash", "1M", "--serial", port.data()}});
  }

  // Sends the frame again and again, and acknowledges all that comes, until `is_done`.
  bool talk_until(link::ByteView frame, const std::function<bool()>& is_done) {
    for (const auto deadline = std::chrono::steady_clock::now() + kPatience; !is_done();) {
      if (std::chrono::steady_clock::now() > deadline) return false;
      cable_->send(frame);
      for (std::array<std::uint8_t, 1024> bytes{}; !is_done();) {
        const std::size_t count = cable_->receive(bytes, 100);
        if (count == 0) break;
        said.hear(std::span(bytes).first(count));
        if (said.end) link::send_frame(*cable_, {.kind = FrameKind::Ack, .position = *said.end});
      }
    }
    return true;
  }

  Speech said;

 private:
  ScratchFolder folder_;
  host::Descriptor far_end_;  // Kept open, so that the near one does not hang up before the agent has started.
  std::optional<link::SerialCable> cable_;
  std::optional<Process> agent_;
};

std::string bytes_of_hex(std::string_view digits) {
  std::string bytes;
  for (; !digits.empty(); digits.remove_prefix(2)) {
    bytes += static_cast<char>(std::stoi(std::string(digits.substr(0, 2)), nullptr, 16));
  }
  return bytes;
}

TEST_CASE("a recorded conversation is understood, and answered as it was") {
  std::ifstream recording(GENERATE(from_range(fixture_folders())) / "link.txt");
  Speech host;
  Speech recorded;
  BlankBoard board;
  const auto has_caught_up = [&] {
    const std::set awaited{MessageType::Done, MessageType::Refused, MessageType::Ended};
    return board.said.messages(awaited).size() >= recorded.messages(awaited).size();
  };

  for (std::string side, digits; recording >> side >> digits;) {
    CAPTURE(side, digits);
    const std::string frame = bytes_of_hex(digits);
    (side == ">" ? host : recorded).hear(link::as_bytes(frame));
    if (side == ">")
      REQUIRE(board.talk_until(link::as_bytes(frame), [&] { return board.said.acknowledged == host.end; }));
    if (side == "<") REQUIRE(board.talk_until({}, has_caught_up));
  }

  const std::vector<Message> requests = host.messages();
  const std::vector<Message> expected = recorded.replies();
  const std::vector<Message> replies = board.said.replies();
  REQUIRE(requests.size() > 10);
  REQUIRE((expected.size() == requests.size() && replies.size() == requests.size()));
  for (std::size_t at = 0; at < requests.size(); ++at) {
    CAPTURE(at, requests[at].type);
    CHECK(replies[at].type == expected[at].type);
    // A body may grow at its end.
    if (kRequestsWithFixedReplies.contains(requests[at].type))
      CHECK_THAT(replies[at].body, StartsWith(expected[at].body));
  }
  CHECK(board.said.transcripts() == recorded.transcripts());
  CHECK(board.said.messages().at(0).type == MessageType::Identity);
}

}  // namespace
}  // namespace cradle::tests

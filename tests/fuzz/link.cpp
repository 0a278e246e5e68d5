// Feeds a real agent whatever a line could bring. The input is a series of records: a byte whose top bit says that the
// record is sent as the next frame of the stream, and else as it is, and whose other bits are its length. So the fuzzer
// reaches the frame decoder with noise, and the requests, patches and verifier behind it with valid checksums.
#include <algorithm>
#include <array>
#include <cstdlib>
#include <deque>

#include "device-agent/agent.h"
#include "tests/support/nor_flash.h"

namespace cradle::tests {
namespace {

class ScriptedLine final : public link::Line, public agent::Port {
 public:
  explicit ScriptedLine(link::ByteView script) : script_(script) {
    link::send_frame(host_, {.kind = link::FrameKind::Hello, .payload = {&link::kProtocolVersion, 1}});
  }

  bool is_done() const { return script_.empty() && host_.bytes.empty(); }

  std::size_t receive(std::span<std::uint8_t> bytes, link::Milliseconds wait) override {
    now_ += wait + 1;
    // One record to each poll, so that a frame finds room.
    if (host_.bytes.empty()) {
      take_record();
      return 0;
    }
    const std::size_t count = std::min(bytes.size(), host_.bytes.size());
    for (std::uint8_t& byte : bytes.first(count)) {
      byte = host_.bytes.front();
      host_.bytes.pop_front();
    }
    return count;
  }

  void send(link::ByteView bytes) override {
    for (const std::uint8_t byte : bytes) {
      const std::optional<link::Frame> frame = decoder_.feed(byte);
      if (!frame || frame->kind != link::FrameKind::Data) continue;
      link::send_frame(host_,
                       {link::FrameKind::Ack, static_cast<link::Position>(frame->position + frame->payload.size())});
    }
  }

  link::Milliseconds ticks() override { return now_; }
  vm::Microseconds now() override { return vm::Microseconds{now_} * 1000; }

 private:
  struct Queue final : link::Line {
    std::size_t receive(std::span<std::uint8_t> /*into*/, link::Milliseconds /*wait*/) override { return 0; }
    void send(link::ByteView more) override { bytes.insert(bytes.end(), more.begin(), more.end()); }
    link::Milliseconds ticks() override { return 0; }

    std::deque<std::uint8_t> bytes;
  };

  void take_record() {
    if (script_.empty()) return;
    const bool is_framed = script_[0] >= 0x80;
    const link::ByteView record = script_.subspan(1, std::min<std::size_t>(script_[0] & 0x7f, script_.size() - 1));
    script_ = script_.subspan(1 + record.size());
    if (!is_framed) return host_.send(record);
    link::send_frame(host_, {link::FrameKind::Data, position_, record});
    position_ = static_cast<link::Position>(position_ + record.size());
  }

  link::ByteView script_;
  Queue host_;
  link::FrameDecoder decoder_;
  link::Position position_ = 0;
  link::Milliseconds now_ = 0;
};

void serve(link::ByteView script) {
  ScriptedLine line(script);
  NorFlash flash(16, 1024);
  alignas(8) std::array<std::byte, std::size_t{12} * 1024> ram{};
  const agent::Board board{.name = "fuzz",
                           .ram = ram,
                           .toolkit = vm::small_toolkit(),
                           .flash = flash,
                           .line = line,
                           .wear = {},
                           .slice = 100};
  agent::Agent agent(board, line);
  while (!line.is_done()) agent.step();

  // Whatever it was sent, its flash is sound.
  if (flash.misuses != 0 || !agent::FlashLog(flash).mount().ok()) std::abort();
}

}  // namespace
}  // namespace cradle::tests

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's own name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  cradle::tests::serve({bytes, size});
  return 0;
}

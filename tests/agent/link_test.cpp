// Frames, conversations and patches.
#include "proto/link/link.h"

#include <string>

#include "proto/link/crc32.h"
#include "tests/agent/images.h"
#include "tests/support/catch.h"
#include "tests/support/noisy_line.h"

namespace cradle::tests {
namespace {

using link::Frame;
using link::FrameKind;
using link::Link;

Bytes encoded(const Frame& frame) {
  NoisyLine line;
  link::send_frame(line.host, frame);
  Bytes bytes(300);
  bytes.resize(line.board.receive(bytes, 0));
  return bytes;
}

std::vector<Bytes> payloads_in(link::FrameDecoder& decoder, const Bytes& bytes) {
  std::vector<Bytes> payloads;
  for (const std::uint8_t byte : bytes) {
    if (const auto frame = decoder.feed(byte)) payloads.emplace_back(frame->payload.begin(), frame->payload.end());
  }
  return payloads;
}

Bytes random_bytes(std::mt19937& random, std::size_t size) {
  Bytes bytes(size);
  for (std::uint8_t& byte : bytes) byte = random() % 4 == 0 ? 0 : static_cast<std::uint8_t>(random());
  return bytes;
}

struct Ends {
  explicit Ends(Faults faults = {}) : line(faults) {}

  void turn() {
    host.poll(5);
    board.poll(5);
    if (board.phase() == Link::Phase::Called) board.answer();
  }

  void connect(link::Position nonce = 65'000) {
    host.call(nonce);
    for (int i = 0; i < 10'000 && !host.is_open(); ++i) turn();
    REQUIRE(host.is_open());
  }

  // Sends both at once, and returns what the board and the host got.
  std::pair<Bytes, Bytes> exchange(link::ByteView down, link::ByteView up) {
    Bytes at_board;
    Bytes at_host;
    const auto drain = [](Link& link, Bytes& into) {
      into.insert(into.end(), link.received().begin(), link.received().end());
      link.consume(link.received().size());
    };
    for (int i = 0; i < 1'000'000; ++i) {
      down = down.subspan(host.put(down));
      up = up.subspan(board.put(up));
      if (host.has_sent_all() && board.has_sent_all()) break;
      turn();
      drain(board, at_board);
      drain(host, at_host);
    }
    return {at_board, at_host};
  }

  NoisyLine line;
  Link host{line.host, Link::Role::Host};
  Link board{line.board, Link::Role::Board};
};

TEST_CASE("the checksum is the standard CRC-32") {
  CHECK(link::crc32(link::as_bytes("123456789")) == 0xcbf43926);
  CHECK(link::crc32(link::as_bytes("6789"), link::crc32(link::as_bytes("12345"))) == 0xcbf43926);
}

TEST_CASE("a Hello has the bytes that the protocol page shows") {
  const Bytes version{1};
  CHECK(encoded({FrameKind::Hello, 0x1234, version}) ==
        Bytes{0x00, 0x09, 0x01, 0x34, 0x12, 0x01, 0x70, 0xb5, 0x69, 0xb5, 0x00});
}

TEST_CASE("a frame of every size is found after any noise") {
  std::mt19937 random(1);
  link::FrameDecoder decoder;
  for (std::size_t size = 0; size <= link::kMaxPayload; ++size) {
    for (const Bytes& payload : {random_bytes(random, size), Bytes(size, 0), Bytes(size, 0xff)}) {
      REQUIRE(payloads_in(decoder, size % 2 == 0 ? random_bytes(random, size) : Bytes(size * 2, 'A')).empty());
      REQUIRE(payloads_in(decoder, encoded({FrameKind::Data, 7, payload})) == std::vector<Bytes>{payload});
    }
  }
}

TEST_CASE("a frame with any one bit changed is not accepted") {
  std::mt19937 random(2);
  const Bytes frame = encoded({FrameKind::Data, 7, random_bytes(random, 60)});
  for (std::size_t bit = 8; bit < frame.size() * 8; ++bit) {
    Bytes damaged = frame;
    damaged[bit / 8] ^= static_cast<std::uint8_t>(1U << bit % 8);
    link::FrameDecoder decoder;
    REQUIRE(payloads_in(decoder, damaged).empty());
  }
}

TEST_CASE("every byte arrives once and in order on a bad line") {
  const std::uint32_t one_byte_in = GENERATE(0U, 2000U, 200U, 40U);
  const std::size_t buffer = GENERATE(std::size_t{64}, SIZE_MAX);
  for (std::uint32_t seed = 1; seed <= 3; ++seed) {
    CAPTURE(one_byte_in, buffer, seed);
    std::mt19937 random(seed);
    Ends ends({one_byte_in, buffer, seed});
    ends.connect();
    const Bytes down = random_bytes(random, 5000);
    const Bytes up = random_bytes(random, 4000);
    REQUIRE((ends.exchange(down, up) == std::pair(down, up)));
  }
}

TEST_CASE("a long stream is over 90% payload, acknowledgements included") {
  std::mt19937 random(3);
  Ends ends;
  ends.connect();
  const Bytes down = random_bytes(random, 100'000);
  REQUIRE((ends.exchange(down, {}).first == down));
  CHECK(down.size() * 100 > ends.line.bytes_sent * 90);
}

TEST_CASE("nothing more is sent until what was received is used, and the wait shows life") {
  Ends ends;
  ends.connect();
  ends.host.put(link::as_bytes("first"));
  ends.turn();
  ends.host.put(link::as_bytes("second"));
  for (int i = 0; i < 1000; ++i) ends.turn();
  CHECK(link::as_text(ends.board.received()) == "first");
  CHECK(ends.host.silence() < 1000);
  CHECK_FALSE(ends.board.is_urged());

  ends.host.set_urgent(true);
  for (int i = 0; i < 100; ++i) ends.turn();
  CHECK(ends.board.is_urged());
  CHECK(link::as_text(ends.exchange({}, {}).first) == "firstsecond");
  CHECK_FALSE(ends.board.is_urged());
}

TEST_CASE("a board that has restarted ends the conversation, and takes nothing of it") {
  Ends ends;
  ends.connect();
  Link restarted(ends.line.board, Link::Role::Board);
  ends.host.put(link::as_bytes("meant for the old one"));
  ends.host.poll(0);
  restarted.poll(0);
  ends.host.poll(0);
  CHECK(restarted.received().empty());
  CHECK(ends.host.phase() == Link::Phase::Closed);
}

TEST_CASE("a new call drops what the last conversation left") {
  Ends ends;
  ends.connect(1);
  ends.host.put(link::as_bytes("old request"));
  ends.board.put(link::as_bytes("old reply"));
  ends.turn();
  ends.connect(2);
  const Bytes fresh{1, 2, 3};
  CHECK(ends.exchange(fresh, fresh) == std::pair(fresh, fresh));
}

TEST_CASE("numbers of every width come back, and one beyond 32 bits is malformed") {
  for (std::uint32_t bits = 0; bits <= 32; ++bits) {
    const auto number = static_cast<std::uint32_t>((std::uint64_t{1} << bits) - 1);
    BytesWriter writer;
    writer.number(number);
    link::MemoryReader reader(writer.written);
    CHECK(writer.written.size() == link::number_size(number));
    CHECK(reader.number() == number);
    CHECK(reader.ok());
  }
  const Bytes too_large{0xff, 0xff, 0xff, 0xff, 0x10};
  link::MemoryReader reader(too_large);
  reader.number();
  CHECK_FALSE(reader.ok());
}

TEST_CASE("a patch turns its base into its result") {
  for (std::uint32_t seed = 1; seed <= 100; ++seed) {
    CAPTURE(seed);
    std::mt19937 random(seed);
    const PieceMap base = random_image(random, static_cast<int>(seed % 20), 100);
    const PieceMap result = mutated(random, base, static_cast<int>(seed % 13), 100);
    REQUIRE((patched(base, patch_between(base, result)) == result));
    REQUIRE((patched(result, patch_between(result, base)) == base));
  }
}

TEST_CASE("a word changed or put in among thousands makes a patch of a few bytes") {
  std::mt19937 random(4);
  const link::Key key = link::key_of({vm::Section::Records, 5});
  const PieceMap base{{key, random_bytes(random, 40'000)}};
  PieceMap result = base;
  ++result[key][10'000];
  result[key].insert(result[key].begin() + 20'000, 8, 7);
  CHECK(patch_between(base, result).size() < 64);
}

TEST_CASE("no damaged or shortened patch gives another image") {
  std::mt19937 random(5);
  const PieceMap base = random_image(random, 6, 12);
  const PieceMap result = mutated(random, base, 8, 12);
  const Bytes patch = patch_between(base, result);
  for (std::size_t bit = 0; bit < patch.size() * 8; ++bit) {
    Bytes damaged = patch;
    damaged[bit / 8] ^= static_cast<std::uint8_t>(1U << bit % 8);
    REQUIRE((patched(base, damaged).value_or(result) == result));
    REQUIRE_FALSE(patched(base, link::ByteView(patch).first(bit / 8)).has_value());
  }
}

}  // namespace
}  // namespace cradle::tests

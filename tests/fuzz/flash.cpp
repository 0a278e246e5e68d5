// Mounts flash that holds anything, and then writes to it. The fuzzer cannot guess a checksum, so the input's first
// byte says how many of the seals at the start of each bank are made whole first.
#include <algorithm>
#include <cstdlib>

#include "device-agent/flash_log.h"
#include "tests/support/nor_flash.h"

namespace cradle::tests {
namespace {

constexpr std::uint32_t kPages = 4;
constexpr std::uint32_t kPageBytes = 256;
constexpr std::uint32_t kBankBytes = kPages * kPageBytes / 2;

void repair_seals(NorFlash& flash, std::uint32_t bank, std::uint32_t count) {
  agent::Checkpoint checkpoint{.end = bank};
  for (std::uint32_t generation = 1; generation <= count; ++generation) {
    const std::uint32_t start = checkpoint.end;
    checkpoint = {.start = start,
                  .end = start + agent::kSealBytes + flash.word(start) % 64 * link::kWordBytes,
                  .generation = generation + flash.word(bank + agent::kSealBytes) % 2};
    if (checkpoint.end + agent::kSealBytes > bank + kBankBytes) return;
    agent::StoredPieces pieces(flash.bytes(), checkpoint);
    checkpoint.summary = link::summarise(pieces);
    std::ranges::copy(link::seal_of(checkpoint), &flash.word(start));
  }
}

void mount_and_write(link::ByteView input) {
  NorFlash flash(kPages, kPageBytes, agent::kErasedWord);
  const link::ByteView contents = input.subspan(1, std::min(input.size() - 1, flash.bytes().size()));
  std::ranges::copy(contents, reinterpret_cast<std::uint8_t*>(&flash.word(0)));
  repair_seals(flash, 0, input[0] & 3U);
  repair_seals(flash, kBankBytes, input[0] >> 2 & 3U);

  agent::FlashLog log(flash);
  static_cast<void>(log.mount());  // It may fail, and the rest must hold all the same.
  if (flash.operations != 0 || log.find({.checksum = 1}).generation != 0) std::abort();

  const link::Key last{link::kKeyLimit - 1};
  agent::FlashLog::Draft draft(log, {.pieces = 1, .bytes = link::kWordBytes});
  agent::StoredPieces old = log.pieces(log.newest());
  for (std::optional<link::Piece> piece; (piece = old.next()) && piece->key != last;) draft.keep(*piece);
  draft.begin(last, link::kWordBytes);
  draft.append(link::bytes_of(7));
  const vm::Result<agent::Checkpoint> written = draft.finish();
  if (!written.ok()) return;

  agent::FlashLog again(flash);
  if (!log.seal(*written).ok() || !again.mount().ok() || again.newest().summary != written->summary) std::abort();
}

}  // namespace
}  // namespace cradle::tests

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's own name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  if (size > 0) cradle::tests::mount_and_write({bytes, size});
  return 0;
}

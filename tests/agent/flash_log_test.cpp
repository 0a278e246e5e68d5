// The flash log, on images that are only bytes.
#include "device-agent/flash_log.h"

#include <algorithm>

#include "tests/agent/images.h"
#include "tests/support/catch.h"
#include "tests/support/nor_flash.h"

namespace cradle::tests {
namespace {

using agent::FlashLog;
using vm::Problem;

PieceMap image_in(const FlashLog& log) {
  agent::StoredPieces pieces = log.pieces(log.newest());
  return map_of(pieces);
}

vm::Status commit(FlashLog& log, const PieceMap& image) {
  const Bytes patch = patch_between(image_in(log), image);
  link::MemoryReader reader(patch);
  const link::PatchHead head = link::read_patch_head(reader);
  FlashLog::Draft draft(log, head.difference);
  agent::StoredPieces base = log.pieces(log.newest());
  link::apply_patch(reader, head, base, draft);
  const vm::Result<agent::Checkpoint> written = draft.finish();
  return written.ok() ? log.seal(*written) : written.status();
}

// Nothing if the mount fails.
std::optional<PieceMap> boot(NorFlash& flash) {
  FlashLog log(flash);
  return log.mount().ok() ? std::optional(image_in(log)) : std::nullopt;
}

// Returns whether the power went before the commit was done.
bool commit_with_cut(NorFlash& flash, const PieceMap& image, std::uint32_t cut) {
  FlashLog log(flash);
  REQUIRE(log.mount().ok());
  flash.cut_power_after(cut);
  const bool is_acknowledged = commit(log, image).ok();
  const bool was_cut = flash.restore_power();
  if (is_acknowledged || !was_cut) REQUIRE((boot(flash) == image));
  return was_cut;
}

TEST_CASE("blank flash mounts with no image, and mounting writes nothing") {
  NorFlash flash(8, 256, GENERATE(0U, UINT32_MAX, 0x12345678U));
  CHECK(boot(flash) == PieceMap{});
  CHECK(flash.operations == 0);
}

TEST_CASE("every checkpoint is found again, and the pages wear evenly") {
  std::mt19937 random(1);
  NorFlash flash(32, 1024);
  FlashLog log(flash);
  REQUIRE(log.mount().ok());
  PieceMap image = random_image(random, 30, 30);
  for (int i = 0; i < 1000; ++i) {
    image = mutated(random, image, 3, 30);
    while (image.size() > 40) image.erase(image.begin());
    REQUIRE(commit(log, image).ok());
    REQUIRE((boot(flash) == image));
  }
  const auto [least, most] = std::ranges::minmax(flash.erases);
  CHECK(least > 5);
  CHECK(most <= least + least / 2);
  CHECK(flash.misuses == 0);
}

TEST_CASE("a checkpoint writes only the pieces that changed") {
  std::mt19937 random(2);
  NorFlash flash(128, 1024);
  FlashLog log(flash);
  REQUIRE(log.mount().ok());
  PieceMap image = random_image(random, 500, 20);
  REQUIRE(commit(log, image).ok());

  const std::uint32_t before = log.bytes_written();
  Bytes& piece = std::next(image.begin(), 200)->second;
  ++piece[0];
  REQUIRE(commit(log, image).ok());
  CHECK(log.bytes_written() - before <= agent::kSealBytes + 3 * link::kMostItemBytes + piece.size());
}

TEST_CASE("records take no flash beside their bytes, and any of them can go, however short") {
  PieceMap whole;
  for (std::uint32_t index = 0; index < 6; ++index)
    whole[link::key_of({vm::Section::Records, index})] = {static_cast<std::uint8_t>(vm::Kind::Vector), 0, 0, 0};
  for (std::uint32_t gone = 0; gone < 1U << whole.size(); ++gone) {
    NorFlash flash(8, 256);
    FlashLog log(flash);
    REQUIRE(log.mount().ok());
    REQUIRE(commit(log, whole).ok());
    REQUIRE(log.bytes_written() == agent::kSealBytes + link::kWordBytes + summary_of(whole).bytes);
    PieceMap image = whole;
    std::erase_if(image, [gone](const auto& piece) { return (gone >> link::id_of(piece.first).index & 1) != 0; });
    for (const PieceMap& next : {image, image, whole}) REQUIRE((commit(log, next).ok() && boot(flash) == next));
  }
}

TEST_CASE("a draft that a power cut ends at any operation can be gone on with, or else fails harmlessly") {
  std::mt19937 random(7);
  const PieceMap before = random_image(random, 20, 10);
  const PieceMap after = GENERATE(true, false) ? mutated(random, before, 12, 10) : random_image(random, 40, 12);
  std::uint32_t resumed = 0;
  for (std::uint32_t cut = 0;; ++cut) {
    NorFlash flash(24, 256);
    REQUIRE(!commit_with_cut(flash, before, UINT32_MAX));
    if (!commit_with_cut(flash, after, cut)) break;
    FlashLog log(flash);
    REQUIRE(log.mount().ok());
    for (const auto place : {link::RemnantPlace::SpareBank, link::RemnantPlace::AfterNewest}) {
      const std::uint32_t pieces = log.remnant(place, UINT32_MAX).checkpoint.summary.pieces;
      const agent::Remnant remnant = log.remnant(place, std::max(pieces, 1U) - 1);  // The last may be unfinished.
      const PieceMap start(after.begin(), after.upper_bound(remnant.last_key));
      if (start.empty() || remnant.checkpoint.summary != summary_of(start)) continue;

      PieceMap known = start;
      known.insert(before.upper_bound(remnant.last_key), before.end());
      const Bytes patch = patch_between(known, after);
      link::MemoryReader reader(patch);
      FlashLog::Draft draft(log, remnant);
      agent::StoredPieces base = log.pieces(log.newest());
      link::apply_patch(reader, link::read_patch_head(reader), base, draft);
      const vm::Result<agent::Checkpoint> written = draft.finish();
      const bool is_sealed = written.ok() && log.seal(*written).ok();
      REQUIRE((boot(flash) == (is_sealed ? after : before)));
      resumed += is_sealed ? 1 : 0;
    }
  }
  CHECK(resumed > 0);
}

TEST_CASE("a power cut at any operation, and another in the recovery, leaves the old image or the new") {
  std::mt19937 random(3);
  NorFlash flash(8, 256);
  PieceMap old_image;
  // Enough commits for the first of all, appended ones, and a move to each bank.
  for (int commits = 0; commits < 16; ++commits) {
    const PieceMap new_image = commits == 0 ? random_image(random, 6, 6) : mutated(random, old_image, 2, 6);
    const PieceMap third_image = mutated(random, new_image, 2, 6);
    for (std::uint32_t cut = 0;; ++cut) {
      CAPTURE(commits, cut);
      NorFlash torn = flash;
      if (!commit_with_cut(torn, new_image, cut)) break;
      const std::optional<PieceMap> survivor = boot(torn);
      REQUIRE((survivor == old_image || survivor == new_image));

      for (std::uint32_t second_cut = cut % 5;; second_cut += 5) {
        CAPTURE(second_cut);
        NorFlash torn_again = torn;
        const bool was_cut = commit_with_cut(torn_again, third_image, second_cut);
        const std::optional<PieceMap> last = boot(torn_again);
        REQUIRE(((last == survivor || last == third_image) && torn_again.misuses == 0));
        if (!was_cut) break;
      }
    }
    commit_with_cut(flash, new_image, 1'000'000);
    old_image = new_image;
  }
  CHECK(flash.erases.front() >= 2);
}

TEST_CASE("a flipped bit is reported or harmless, and a failed mount erases nothing") {
  std::mt19937 random(4);
  NorFlash flash(8, 256, UINT32_MAX);
  FlashLog log(flash);
  REQUIRE(log.mount().ok());
  const PieceMap first = random_image(random, 6, 6);
  const PieceMap second = mutated(random, first, 2, 6);
  REQUIRE(commit(log, first).ok());
  REQUIRE(commit(log, second).ok());

  for (std::uint32_t bit = 0; bit < log.newest().end * 8; ++bit) {
    CAPTURE(bit);
    NorFlash damaged = flash;
    damaged.word(bit / 8) ^= 1U << bit % 32;
    REQUIRE((boot(damaged).value_or(second) == second));
    REQUIRE(damaged.operations == flash.operations);

    // What is written next goes beside the damage, and wins.
    FlashLog rescued(damaged);
    const bool was_damaged = !rescued.mount().ok();
    REQUIRE(commit(rescued, first).ok());
    REQUIRE((boot(damaged) == first));
    if (was_damaged) REQUIRE(damaged.erases.front() == flash.erases.front());
  }
}

TEST_CASE("a store of a later version is refused") {
  NorFlash flash(8, 256, UINT32_MAX);
  const auto seal = link::seal_of({.end = 100, .version = link::kFlashVersion + 1, .generation = 9});
  for (std::uint32_t i = 0; i < seal.size(); ++i) flash.word(i * 4) = seal[i];
  FlashLog log(flash);
  CHECK(log.mount().problem() == Problem::TooNew);
  CHECK(flash.operations == 0);
}

TEST_CASE("the newest checkpoint is still found when generations wrap") {
  std::mt19937 random(7);
  NorFlash flash(8, 256, UINT32_MAX);
  std::ranges::copy(link::seal_of({.end = agent::kSealBytes, .generation = UINT32_MAX - 5}), &flash.word(0));
  for (int i = 0; i < 12; ++i) commit_with_cut(flash, random_image(random, 4, 10), 1'000'000);
}

TEST_CASE("an image of the stated capacity fits, and a word more is refused with the old one whole") {
  NorFlash flash(8, 256);
  FlashLog log(flash);
  REQUIRE(log.mount().ok());
  const PieceMap largest{{link::Key{0}, Bytes(log.capacity() - link::kWordBytes, 1)}};
  const PieceMap too_large{{link::Key{0}, Bytes(log.capacity(), 2)}};
  CHECK(commit(log, largest).ok());
  CHECK(commit(log, too_large).problem() == Problem::NoMemory);
  CHECK(boot(flash) == largest);
}

TEST_CASE("an earlier image is found for as long as it is whole") {
  std::mt19937 random(5);
  NorFlash flash(8, 256);
  FlashLog log(flash);
  REQUIRE(log.mount().ok());
  const PieceMap first = random_image(random, 6, 6);
  REQUIRE(commit(log, first).ok());
  PieceMap image = first;
  while (flash.erases.front() == 1) {
    agent::StoredPieces found = log.pieces(log.find(summary_of(first)));
    REQUIRE((map_of(found) == first));
    ++image.begin()->second[0];
    REQUIRE(commit(log, image).ok());
  }
  CHECK(log.find(summary_of(first)).generation == 0);
}

TEST_CASE("a staged request of any length reads back, and leaves the image alone") {
  std::mt19937 random(6);
  NorFlash flash(8, 256);
  FlashLog log(flash);
  REQUIRE(log.mount().ok());
  const PieceMap image = random_image(random, 6, 6);
  REQUIRE(commit(log, image).ok());
  for (std::uint32_t size = 0; size <= log.capacity() + 1; ++size) {
    const Bytes text(size, static_cast<std::uint8_t>(size));
    link::MemoryReader reader(text);
    const vm::Result<link::ByteView> staged = log.stage(reader);
    REQUIRE(staged.ok() == (size <= log.capacity()));
    if (staged.ok()) REQUIRE(std::ranges::equal(*staged, text));
    REQUIRE((boot(flash) == image));
  }
}

}  // namespace
}  // namespace cradle::tests

// Mounting the log, and writing to it.
#include "device-agent/flash_log.h"

#include <algorithm>
#include <utility>

namespace cradle::agent {
namespace {

using link::kWordBytes;
using link::read_seal;
using link::was_sealed;
using vm::Problem;

constexpr vm::Status kFull{Problem::NoMemory, "it is too large for the flash"};
constexpr vm::Status kWriteFailed{Problem::Io, "the flash did not take a write"};

// Generations wrap, and pass over 0, which stands for no checkpoint.
constexpr bool is_later(const Checkpoint& one, const Checkpoint& other) {
  return one.generation != 0 &&
         (other.generation == 0 || static_cast<std::int32_t>(one.generation - other.generation) > 0);
}

}  // namespace

void FlashLog::Pen::write(std::uint32_t word) {
  if (status_.ok() && at_ == limit_) status_ = kFull;
  if (!status_.ok()) return;
  if (at_ == erased_end_) {
    flash_.erase_page(at_);
    erased_end_ += flash_.page_bytes();
  }
  const auto stored = [this] { return link::word_at(flash_.bytes(), at_ / kWordBytes); };
  if (word != kErasedWord && stored() == kErasedWord) flash_.program(at_, word);
  if (stored() != word) status_ = kWriteFailed;
  at_ += kWordBytes;
}

void FlashLog::Pen::write(link::ByteView bytes) {
  for (const std::uint8_t byte : bytes) {
    partial_word_ = partial_word_ >> 8 | std::uint32_t{byte} << 24;
    if (++partial_bytes_ % kWordBytes == 0) write(partial_word_);
  }
}

void FlashLog::Pen::skip_seal() {
  for (std::uint32_t i = 0; i < link::kSealWords; ++i) write(kErasedWord);
}

FlashLog::FlashLog(Flash& flash)
    : flash_(flash), bank_bytes_(link::size_of(flash.bytes()) / 2 & ~(flash.page_bytes() - 1)) {}

// Returns the last checkpoint of the bank's chain. Each leaves room for the next seal, erased, so the chain never runs
// on into what the bank held before.
Checkpoint FlashLog::walk(std::uint32_t bank, vm::FunctionRef<void(const Checkpoint&)> visit) const {
  Checkpoint last;
  for (std::uint32_t start = bank;; start = last.end) {
    const std::optional<Checkpoint> next = read_seal(flash_.bytes(), start, bank + bank_bytes_ - kSealBytes);
    if (!next || !is_later(*next, last)) return last;
    last = *next;
    visit(last);
  }
}

vm::Status FlashLog::mount() {
  const auto ignore = [](const Checkpoint&) {};
  const Checkpoint first = walk(0, ignore);
  const Checkpoint second = walk(bank_bytes_, ignore);
  bank_ = is_later(first, second) ? 0 : bank_bytes_;
  newest_ = bank_ == 0 ? first : second;
  is_sound_ = false;

  constexpr vm::Status kBrokenSeal{Problem::Damaged, "the seal of the newest checkpoint in flash is damaged"};
  if (newest_.generation == 0) {
    if (was_sealed(flash_.bytes(), 0)) bank_ = 0;
    return was_sealed(flash_.bytes(), bank_) ? kBrokenSeal : vm::Status();
  }
  if (newest_.version > link::kFlashVersion) {
    newest_ = {.generation = newest_.generation};
    return {Problem::TooNew, "the flash was written by newer firmware"};
  }

  StoredPieces image = pieces(newest_);
  if (const link::Summary found = link::summarise(image); found != newest_.summary) {
    newest_.summary = found;
    return {Problem::Damaged, "the image in flash does not match its checksum"};
  }
  if (was_sealed(flash_.bytes(), newest_.end)) return kBrokenSeal;
  is_sound_ = true;
  return {};
}

Checkpoint FlashLog::find(const link::Summary& image) const {
  if (image == newest_.summary) return newest_;
  for (const std::uint32_t bank : {bank_, spare_bank()}) {
    Checkpoint found;
    walk(bank, [&](const Checkpoint& checkpoint) {
      if (checkpoint.summary == image) found = checkpoint;
    });
    StoredPieces stored = pieces(found);
    if (link::summarise(stored) == image) return found;
  }
  return {};
}

// The end of the last page that writing the newest checkpoint erased.
std::uint32_t FlashLog::erased_end() const { return page_end(newest_.end + kSealBytes); }

std::uint32_t FlashLog::page_end(std::uint32_t offset) const {
  return (offset + flash_.page_bytes() - 1) & ~(flash_.page_bytes() - 1);
}

bool FlashLog::is_erased(std::uint32_t start, std::uint32_t end) const {
  const link::ByteView bytes = flash_.bytes().first(end).subspan(start);
  return std::ranges::all_of(bytes, [](std::uint8_t byte) { return byte == UINT8_MAX; });
}

Remnant FlashLog::remnant(link::RemnantPlace place, std::uint32_t most_pieces) const {
  const bool is_appended = place == link::RemnantPlace::AfterNewest;
  const std::uint32_t start = is_appended ? newest_.end : spare_bank();
  Remnant found{.checkpoint = {.start = start, .end = (is_appended ? bank_ : start) + bank_bytes_ - kSealBytes}};
  if (!is_sound_ || start + kSealBytes > found.checkpoint.end || !is_erased(start, start + kSealBytes)) return {};

  StoredPieces stored = pieces(found.checkpoint);
  link::Summary summary;
  for (std::optional<link::Piece> piece; summary.pieces < most_pieces && (piece = stored.next());) {
    summary.add(*piece);
    if (stored.item_end() == 0) continue;
    found.checkpoint.end = stored.item_end();
    found.checkpoint.summary = summary;
    ++found.checkpoint.stretches;
    found.last_key = piece->key;
  }
  return found;
}

FlashLog::Pen FlashLog::pen_after(const Remnant& remnant) const {
  const std::uint32_t at = remnant.checkpoint.end;
  return {flash_, at, page_end(at), at < bank_bytes_ ? bank_bytes_ : 2 * bank_bytes_};
}

bool FlashLog::can_append(const link::Difference& difference) const {
  if (!is_sound_) return false;
  // Each piece that differs may cut a run in two, and add an item between the halves.
  const std::uint64_t items = newest_.stretches + std::uint64_t{2} * difference.pieces;
  if (newest_.end - bank_ + items * link::kMostItemBytes + difference.bytes > capacity()) return false;
  return is_erased(newest_.end, erased_end());
}

vm::Status FlashLog::seal(const Checkpoint& checkpoint) {
  if (!flash_.settle()) return kWriteFailed;
  const std::uint32_t end = checkpoint.start + kSealBytes;
  Pen pen(flash_, checkpoint.start, end, end);
  for (const std::uint32_t word : seal_of(checkpoint)) pen.write(word);
  const bool is_settled = flash_.settle();

  // The next mount will believe a whole seal whatever else went wrong, and so must this log.
  if (!read_seal(flash_.bytes(), checkpoint.start, checkpoint.end)) return kWriteFailed;
  newest_ = checkpoint;
  bank_ = checkpoint.start < bank_bytes_ ? 0 : bank_bytes_;
  is_sound_ = true;
  return is_settled ? vm::Status() : kWriteFailed;
}

vm::Result<link::ByteView> FlashLog::stage(link::Reader& reader) {
  const std::uint32_t size = reader.left();
  if (size > capacity()) return kFull;
  Pen pen = pen_in_spare_bank();
  pen.skip_seal();  // So no request can pass for a checkpoint.
  const link::ByteView staged = flash_.bytes().subspan(pen.at(), size);
  reader.bytes(size, [&pen](link::ByteView run) { pen.write(run); });
  pen.write(link::ByteView(link::bytes_of(kErasedWord)).first(kWordBytes - 1));
  if (!pen.status().ok()) return pen.status();
  return staged;
}

FlashLog::Draft::Draft(FlashLog& log, const link::Difference& difference, Form form)
    : log_(log),
      is_appended_(form == Form::Shortest && log.can_append(difference)),
      pen_(is_appended_ ? log.pen_in_bank() : log.pen_in_spare_bank()),
      checkpoint_{.start = pen_.at()} {
  pen_.skip_seal();
}

FlashLog::Draft::Draft(FlashLog& log, const Remnant& remnant)
    : log_(log),
      is_appended_(remnant.checkpoint.start != log.spare_bank()),
      pen_(log.pen_after(remnant)),
      checkpoint_(remnant.checkpoint),
      speller_(link::Key{static_cast<std::uint32_t>(remnant.last_key) + 1}) {}

void FlashLog::Draft::keep(const link::Piece& piece) {
  if (piece.key < speller_.next_key()) return;
  if (!is_appended_) {
    begin(piece.key, link::size_of(piece.bytes));
    append(piece.bytes);
    return;
  }
  const link::ByteView flash = log_.flash_.bytes();
  if (!link::comes_next(flash, run_end_, piece)) {
    end_run();
    run_start_ = link::item_start(flash, piece);
    run_first_ = piece.key;
  }
  run_end_ = static_cast<std::uint32_t>(piece.bytes.data() - flash.data()) + link::size_of(piece.bytes);
  run_last_ = piece.key;
}

void FlashLog::Draft::begin(link::Key key, std::uint32_t size) {
  end_run();
  speller_.begin_piece(key, size, [this](std::uint32_t word) { pen_.write(word); });
  if (!std::exchange(is_among_pieces_, true)) ++checkpoint_.stretches;
}

void FlashLog::Draft::end_run() {
  if (run_end_ == 0) return;
  speller_.run(run_start_, run_end_, run_first_, run_last_, [this](std::uint32_t word) { pen_.write(word); });
  run_end_ = 0;
  is_among_pieces_ = false;
  ++checkpoint_.stretches;
}

vm::Result<Checkpoint> FlashLog::Draft::finish() {
  end_run();
  checkpoint_.end = pen_.at();
  checkpoint_.generation = std::max<std::uint32_t>(log_.newest_.generation + 1, 1);
  log_.bytes_written_ += checkpoint_.end - checkpoint_.start;
  pen_.skip_seal();
  if (!pen_.status().ok()) return pen_.status();
  StoredPieces written = log_.pieces(checkpoint_);
  checkpoint_.summary = link::summarise(written);
  return checkpoint_;
}

}  // namespace cradle::agent

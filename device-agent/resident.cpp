// Between the machine and the flash log. A checkpoint compares every piece with its copy in flash: on a board that
// takes less time than erasing one page, and a word that was written with the value that it had costs no wear.
#include "device-agent/resident.h"

#include <algorithm>
#include <array>

namespace cradle::agent {
namespace {

using vm::Problem;

void read_piece(const vm::ImageView& image, vm::PieceId piece, std::uint32_t size, link::ByteSink take) {
  std::array<std::uint8_t, vm::kMaxSmallPiece> buffer;
  for (std::uint32_t offset = 0; offset < size; offset += vm::kMaxSmallPiece) {
    const std::span<std::uint8_t> part = std::span(buffer).first(std::min(vm::kMaxSmallPiece, size - offset));
    image.read(piece, offset, part);
    take(part);
  }
}

bool is_copy(link::ByteView stored, const vm::ImageView& image, vm::PieceId piece, std::uint32_t size) {
  if (stored.size() != size) return false;
  bool is_same = true;
  read_piece(image, piece, size, [&](link::ByteView part) {
    is_same = is_same && link::as_text(part) == link::as_text(stored.first(part.size()));
    stored = stored.subspan(part.size());
  });
  return is_same;
}

// Sorts the machine's pieces into those that `stored` has too, and the others.
link::Difference compare(const vm::ImageView& image, StoredPieces stored,
                         vm::FunctionRef<void(const link::Piece&)> same,
                         vm::FunctionRef<void(vm::PieceId, std::uint32_t size)> other) {
  link::Difference difference;
  std::optional<link::Piece> old = stored.next();
  image.for_each_piece([&](vm::PieceId piece, std::uint32_t size) {
    for (; old && old->key < link::key_of(piece); old = stored.next()) ++difference.pieces;
    const bool was_there = old && old->key == link::key_of(piece);
    if (was_there && is_copy(old->bytes, image, piece, size)) {
      same(*old);
    } else {
      ++difference.pieces;
      difference.bytes += size;
      other(piece, size);
    }
    if (was_there) old = stored.next();
  });
  for (; old; old = stored.next()) ++difference.pieces;
  return difference;
}

void use_in_place(vm::ImageView& image, StoredPieces stored) {
  while (const std::optional<link::Piece> piece = stored.next()) {
    const vm::PieceId id = link::id_of(piece->key);
    if (id.section == vm::Section::Records) image.use_in_place(id.index, piece->bytes);
  }
}

}  // namespace

void Resident::boot(vm::Status hold) {
  trouble_ = log_.mount();
  if (trouble_.ok()) trouble_ = hold;
  if (!trouble_.ok()) return;
  if (log_.newest().generation != 0) return revert();

  trouble_ = make_machine().create();
  if (trouble_.ok()) {
    trouble_ = save();
  } else {
    drop_machine();
  }
}

void Resident::revert() { trouble_ = open(log_.newest()); }

vm::Machine& Resident::make_machine() {
  drop_machine();
  arena_ = vm::Arena(board_.ram);
  vm::Limits limits = vm::board_limits(board_.ram.size());
  limits.native_stack_bytes = board_.compiler_stack_bytes;
  machine_ = &room_.emplace(arena_, host_, board_.toolkit, limits);
  return *machine_;
}

void Resident::drop_machine() {
  room_.reset();
  machine_ = nullptr;
}

vm::Status Resident::open(const Checkpoint& checkpoint) {
  vm::Machine& machine = make_machine();
  vm::ImageLoader loader = machine.loader();
  StoredPieces stored = log_.pieces(checkpoint);
  vm::Status status = link::load_in_place(loader, stored);
  // The clock is foreign even to the board's own checkpoint, since it starts again with the board.
  if (status.ok()) status = machine.open(loader, {.verify = true, .foreign_clock = true});
  if (status.ok() && (machine.needed_modules() & ~board_.toolkit.module_set()) != 0) {
    status = {Problem::Refused, "the image needs a module that this firmware lacks"};
  }
  if (!status.ok()) drop_machine();
  return status;
}

vm::Status Resident::save() {
  if (machine_ == nullptr) return trouble_;
  trouble_ = write_checkpoint();
  if (trouble_.problem() == Problem::NoMemory) {
    machine_->collect();  // Dead records in flash take no RAM, so nothing else hurries their collection.
    trouble_ = write_checkpoint();
  }
  return trouble_;
}

vm::Status Resident::write_checkpoint() {
  vm::ImageView image = machine_->image();
  const link::Difference difference = compare(
      image, log_.pieces(log_.newest()), [](const link::Piece&) {}, [](vm::PieceId, std::uint32_t) {});

  vm::Status status;
  if (difference.pieces != 0) {
    // An image that cannot fit must not wear the flash in finding that out.
    link::StoredSize size;
    image.for_each_piece([&size](vm::PieceId piece, std::uint32_t bytes) { size.add(link::key_of(piece), bytes); });
    if (size.bytes() > log_.capacity()) return {Problem::NoMemory, "the image has outgrown the flash"};

    FlashLog::Draft draft(log_, difference);
    compare(
        image, log_.pieces(log_.newest()), [&draft](const link::Piece& piece) { draft.keep(piece); },
        [&](vm::PieceId piece, std::uint32_t bytes) {
          draft.begin(link::key_of(piece), bytes);
          read_piece(image, piece, bytes, [&draft](link::ByteView part) { draft.append(part); });
        });
    const vm::Result<Checkpoint> written = draft.finish();
    if (!written.ok()) return written.status();
    status = log_.seal(*written);
    if (log_.newest().generation != written->generation) return status;
  }
  image.mark_saved();
  use_in_place(image, log_.pieces(log_.newest()));
  return status;
}

vm::Result<Checkpoint> Resident::write_draft(link::Reader& patch, const Remnant& remnant) {
  constexpr vm::Status kMalformed{Problem::Damaged, "the patch is malformed"};
  const link::PatchHead head = link::read_patch_head(patch);
  if (!patch.ok()) return kMalformed;
  // With a remnant the patch names another base, and the checksum of the result has to do.
  const bool goes_on = remnant.checkpoint.summary.pieces != 0;
  if (!goes_on && head.base != log_.newest().summary) {
    return vm::Status(Problem::Refused, "the board's image changed meanwhile");
  }
  if (head.result.bytes > log_.capacity()) {
    return vm::Status(Problem::NoMemory, "the image is too large for the flash");
  }

  using Draft = FlashLog::Draft;
  const Draft::Form form = head.difference.bytes > head.result.bytes / 2 ? Draft::Form::InFull : Draft::Form::Shortest;
  Draft draft = goes_on ? Draft(log_, remnant) : Draft(log_, head.difference, form);
  StoredPieces base = log_.pieces(log_.newest());
  link::apply_patch(patch, head, base, draft);
  if (!patch.ok()) return kMalformed;
  const vm::Result<Checkpoint> written = draft.finish();
  if (written.ok() && written->summary != head.result) return kMalformed;
  return written;
}

vm::Status Resident::replace(link::Reader& patch, const Remnant& remnant) {
  const vm::Result<Checkpoint> draft = write_draft(patch, remnant);
  if (!draft.ok()) return draft.status();

  // There is RAM for one machine only.
  const bool was_held = machine_ == nullptr;
  vm::Status status = open(*draft);
  if (status.ok()) status = log_.seal(*draft);
  if (log_.newest().generation == draft->generation) {
    trouble_ = status;
  } else if (was_held) {
    drop_machine();
  } else {
    revert();
  }
  return status;
}

}  // namespace cradle::agent

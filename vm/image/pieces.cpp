// Turning a heap into pieces, and pieces into a heap. The loader checks only that a piece has the size that it claims;
// what its words refer to is for the verifier.
#include "vm/image/pieces.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "vm/code/code.h"
#include "vm/image/collector.h"
#include "vm/image/heap.h"

namespace cradle::vm {

static_assert(std::endian::native == std::endian::little, "pieces are copied to and from memory as they are");

namespace {

constexpr std::uint32_t kWord = 4;
constexpr std::uint32_t kFoldCaseFlag = 1;

struct RootPiece {
  std::uint16_t version;
  std::uint8_t dialect;
  std::uint8_t flags;
  std::uint32_t slot_count;
  std::uint64_t modules;
  std::int64_t clock;
  std::array<Value, kRootSlots> slots;
};
static_assert(sizeof(RootPiece) == 24 + kRootSlots * kWord && sizeof(RootPiece) <= kMaxSmallPiece);

constexpr Status kNoMemory(Problem::NoMemory, "the image is larger than the memory for it");

// A mask of the live items, and eight bytes for each.
std::uint32_t chunk_size(std::uint32_t live) {
  return live == 0 ? 0 : kWord + 8 * static_cast<std::uint32_t>(std::popcount(live));
}

// The machine's own structures are written too often, and where a failure could not be handled.
bool may_stay_in_place(Kind kind) { return kind <= Kind::Continuation; }

}  // namespace

std::uint32_t ImageView::piece_limit(Section section) const {
  switch (section) {
    case Section::Root: return 1;
    case Section::Floats: return heap_.floats_.chunk_count;
    case Section::Cells: return heap_.cells_.chunk_count;
    case Section::Records: return heap_.records_.capacity();
  }
  return 0;
}

std::uint32_t ImageView::size(PieceId piece) const {
  if (piece.index >= piece_limit(piece.section)) return 0;
  switch (piece.section) {
    case Section::Root: return sizeof(RootPiece);
    case Section::Floats: return chunk_size(heap_.floats_.chunks[piece.index].live);
    case Section::Cells: return chunk_size(heap_.cells_.chunks[piece.index].live);
    case Section::Records: break;
  }
  return heap_.records_.is_old(piece.index) ? kWord * (1 + Header(heap_.table()[piece.index][-1]).payload_words()) : 0;
}

void ImageView::read(PieceId piece, std::uint32_t offset, std::span<std::uint8_t> bytes) const {
  // The piece is produced from its start, and what falls in the range is copied out.
  std::size_t position = 0;
  const auto produce = [&](const void* data, std::size_t size) {
    const std::size_t first = std::max<std::size_t>(position, offset);
    const std::size_t end = std::min<std::size_t>(position + size, offset + bytes.size());
    if (first < end) {
      std::memcpy(&bytes[first - offset], static_cast<const std::uint8_t*>(data) + (first - position), end - first);
    }
    position += size;
  };
  const auto produce_live = [&](const auto* block, std::uint32_t live) {
    if (live == UINT32_MAX) return produce(block + piece.index * kChunkItems, kChunkItems * sizeof(*block));
    for_each_item(piece.index, live, [&](std::uint32_t item) { produce(block + item, sizeof(*block)); });
  };

  if (piece.section == Section::Root) {
    const RootRecord& root = heap_.root_;
    const RootPiece stored{kImageVersion,
                           static_cast<std::uint8_t>(root.dialect),
                           static_cast<std::uint8_t>(root.fold_case ? kFoldCaseFlag : 0),
                           kRootSlots,
                           root.modules,
                           root.clock,
                           root.slots};
    produce(&stored, sizeof stored);
  } else if (piece.section == Section::Records) {
    produce(heap_.table()[piece.index] - 1, size(piece));
  } else if (piece.section == Section::Floats) {
    const std::uint32_t live = heap_.floats_.chunks[piece.index].live;
    produce(&live, kWord);
    produce_live(heap_.floats(), live);
  } else {
    const std::uint32_t live = heap_.cells_.chunks[piece.index].live;
    produce(&live, kWord);
    produce_live(heap_.cars(), live);
    produce_live(heap_.cdrs(), live);
  }
}

void ImageView::for_each_piece(FunctionRef<void(PieceId, std::uint32_t)> visit) const {
  for (const Section section : {Section::Root, Section::Floats, Section::Cells, Section::Records}) {
    for (std::uint32_t index = 0; index < piece_limit(section); ++index) {
      if (const std::uint32_t bytes = size({section, index}); bytes != 0) visit({section, index}, bytes);
    }
  }
}

void ImageView::for_each_change(FunctionRef<void(const Change&)> visit) const {
  const auto report = [&](PieceId piece) {
    const std::uint32_t bytes = size(piece);
    Value* body = piece.section == Section::Records ? body_in_ram(piece.index) : nullptr;
    if (body == nullptr || Pages(body).size() == 0) return visit({piece, bytes, 0, bytes});

    const Pages pages(body);
    // The header goes with the first page.
    const auto offset_of = [bytes](std::uint32_t page) {
      return page == 0 ? 0 : std::min(bytes, kWord * (1 + page * kPageWords));
    };
    for (std::uint32_t first = 0, end = 0; first < pages.size(); first = end + 1) {
      for (end = first; end < pages.size() && pages.is_changed(end);) ++end;
      if (end != first) visit({piece, bytes, offset_of(first), offset_of(end) - offset_of(first)});
    }
  };
  const auto report_space = [&](const Space& space, Section section) {
    const auto report_chunk = [&](std::uint32_t chunk, std::uint32_t bits) {
      if (section != Section::Records) return report({section, chunk});
      for_each_item(chunk, bits, [&](std::uint32_t index) { report({section, index}); });
    };
    for (std::uint32_t chunk = space.changed.first_chunk(); chunk != kNoChunk;
         chunk = space.chunks[chunk].changed.next) {
      // Beyond the saved image, what was born and has died need not be heard of.
      const std::uint32_t known = chunk < space.saved_chunk_count ? UINT32_MAX : space.chunks[chunk].live;
      if (known != 0) report_chunk(chunk, space.chunks[chunk].changed.bits & known);
    }
    for (std::uint32_t chunk = space.chunk_count; chunk < space.saved_chunk_count; ++chunk)
      report_chunk(chunk, UINT32_MAX);
  };

  report({Section::Root, 0});
  report_space(heap_.floats_, Section::Floats);
  report_space(heap_.cells_, Section::Cells);
  report_space(heap_.records_, Section::Records);
}

// Null if the record is gone, or lies in flash.
Value* ImageView::body_in_ram(std::uint32_t record) const {
  return heap_.records_.holds(record) && heap_.in_ram(heap_.table()[record]) ? heap_.table()[record] : nullptr;
}

void ImageView::mark_saved() {
  for (Space* space : {&heap_.floats_, &heap_.cells_, &heap_.records_}) {
    while (!space->changed.empty()) {
      const std::uint32_t chunk = space->changed.first_chunk();
      const std::uint32_t bits = space->changed.take_chunk(space->chunks);
      if (space != &heap_.records_) continue;
      for_each_item(chunk, bits, [this](std::uint32_t record) {
        if (Value* body = body_in_ram(record)) Pages(body).reset(false);
      });
    }
    space->saved_chunk_count = space->chunk_count;
  }
}

void ImageView::use_in_place(std::uint32_t record, std::span<const std::uint8_t> copy) {
  if (size({Section::Records, record}) != copy.size() || copy.empty()) return;
  Value*& body = heap_.table()[record];
  // The barrier sees to it that nothing is written through this pointer.
  if (may_stay_in_place(Header(body[-1]).kind()))
    body = reinterpret_cast<Value*>(const_cast<std::uint8_t*>(copy.data())) + 1;
}

Status ImageLoader::add(PieceId piece, std::span<const std::uint8_t> bytes) {
  switch (piece.section) {
    case Section::Root:
      return piece.index == 0 && !has_root_ ? add_root(bytes) : Status(Problem::Damaged, "it has two roots");
    case Section::Floats:
    case Section::Cells: return add_chunk(piece, bytes);
    case Section::Records: return add_record(piece.index, bytes, false);
  }
  return {Problem::Damaged, "a piece belongs to no section"};
}

Status ImageLoader::add_in_place(PieceId piece, std::span<const std::uint8_t> bytes) {
  return piece.section == Section::Records ? add_record(piece.index, bytes, true) : add(piece, bytes);
}

Status ImageLoader::add_root(std::span<const std::uint8_t> bytes) {
  RootPiece stored{};
  if (!bytes.empty()) std::memcpy(&stored, bytes.data(), std::min(bytes.size(), sizeof stored));
  if (stored.version > kImageVersion) return {Problem::TooNew, "the image was saved by a newer Cradle"};
  if (stored.version != kImageVersion || bytes.size() != sizeof stored || stored.slot_count != kRootSlots ||
      stored.dialect > static_cast<std::uint8_t>(Dialect::LispMe) || stored.flags > kFoldCaseFlag) {
    return {Problem::Damaged, "its root is malformed"};
  }
  set_root({Dialect(stored.dialect), stored.flags == kFoldCaseFlag, stored.modules, stored.clock, stored.slots});
  return {};
}

void ImageLoader::set_root(const RootRecord& root) {
  heap_.root_ = root;
  has_root_ = true;
}

// Makes these items of a chunk old and saved.
Status ImageLoader::occupy(Space& space, std::uint32_t chunk, std::uint32_t items) {
  // Free items take memory too, so a few far-flung ones must not claim much more than a full heap would.
  const std::size_t most_chunks = heap_.limits_.heap_bytes / (kChunkItems * 4) + 1;
  if (chunk >= space.chunk_count) {
    const std::uint32_t ample = chunk + 1 + chunk / 256;
    if (chunk > most_chunks || !(heap_.resize_space(space, ample) || heap_.resize_space(space, chunk + 1)))
      return kNoMemory;
    space.saved_chunk_count = space.chunk_count;
  }
  if ((space.chunks[chunk].live & items) != 0) return {Problem::Damaged, "it has a piece twice"};
  space.chunks[chunk].live |= items;
  space.live_count += static_cast<std::uint32_t>(std::popcount(items));
  return {};
}

Status ImageLoader::add_chunk(PieceId piece, std::span<const std::uint8_t> bytes) {
  std::uint32_t live = 0;
  if (bytes.size() >= kWord) std::memcpy(&live, bytes.data(), kWord);
  if (live == 0 || bytes.size() != chunk_size(live)) return {Problem::Damaged, "a piece has the wrong size"};
  const bool is_floats = piece.section == Section::Floats;
  if (const Status status = occupy(is_floats ? heap_.floats_ : heap_.cells_, piece.index, live); !status.ok())
    return status;

  const std::uint8_t* next = bytes.data() + kWord;
  const auto consume = [&](void* place, std::size_t count) {
    std::memcpy(place, next, count);
    next += count;
  };
  const auto consume_live = [&](auto* block) {
    if (live == UINT32_MAX) return consume(block + piece.index * kChunkItems, kChunkItems * sizeof(*block));
    for_each_item(piece.index, live, [&](std::uint32_t item) { consume(block + item, sizeof(*block)); });
  };
  if (is_floats) {
    consume_live(heap_.floats());
  } else {
    consume_live(heap_.cars());
    consume_live(heap_.cdrs());
  }
  return {};
}

Status ImageLoader::add_record(std::uint32_t index, std::span<const std::uint8_t> bytes, bool in_place) {
  std::uint32_t first_word = 0;
  if (bytes.size() >= kWord) std::memcpy(&first_word, bytes.data(), kWord);
  const Header shape(Value::from_bits(first_word));
  if (!is_known(shape.kind())) return {Problem::Damaged, "a record is of no known kind"};
  if (bytes.size() != kWord * (std::size_t{1} + shape.payload_words()))
    return {Problem::Damaged, "a record has the wrong size"};
  if (const Status status = occupy(heap_.records_, index / kChunkItems, bit_of(index)); !status.ok()) return status;

  if (in_place && may_stay_in_place(shape.kind())) {
    heap_.table()[index] = reinterpret_cast<Value*>(const_cast<std::uint8_t*>(bytes.data())) + 1;
  } else {
    if (!heap_.claim_body(Heap::footprint(shape))) return kNoMemory;
    heap_.place_body(index, shape, Heap::footprint(shape));
    Value* body = heap_.table()[index];
    std::memcpy(static_cast<void*>(body - 1), bytes.data(), bytes.size());
    Pages(body).reset(false);
    heap_.old_top_ = heap_.top_;
  }

  if (shape.kind() == Kind::Code && shape.length() >= Code::kHeaderBytes) {
    largest_frame_ = std::max(largest_frame_, Code(heap_.table()[index]).frame_size());
  }
  if (shape.kind() == Kind::Atom) {
    const Value atom = Value::reference(Tag::Atom, index);
    if (heap_.atom_index_is_full() && !heap_.grow_atom_index()) return kNoMemory;
    if (heap_.find_atom(heap_.text(atom)).is_true()) return {Problem::Damaged, "two atoms have one name"};
    heap_.index_atom(atom);
  }
  return {};
}

// A loaded heap gets as much time before its first full collection as if it had just had one. But one that is as good
// as new keeps the plan of a new one, so that a program is collected at the same points in both.
void ImageLoader::finish() const {
  if (kOptimiseForSize || heap_.old_bytes() > heap_.limits_.nursery_bytes) Collector(heap_).finish();
}

}  // namespace cradle::vm

#include "storage/fragments.h"

#include <algorithm>

namespace cradle::storage {
namespace {

// Empty for the one after the last of a piece that is a whole number of fragments.
ByteView fragment_of(ByteView piece, std::uint32_t part) {
  const ByteView rest = piece.subspan(std::size_t{part} * kFragmentBytes);
  return rest.first(std::min<std::size_t>(rest.size(), kFragmentBytes));
}

// In no order, perhaps twice, and with no payload yet.
void for_each_changed_fragment(const vm::ImageView& view, Merge::Emit visit) {
  view.for_each_change([&](const vm::Change& change) {
    const bool is_whole = change.length == change.size;
    const std::uint32_t last_byte = is_whole ? change.size : change.offset + change.length - 1;
    for (std::uint32_t part = change.offset / kFragmentBytes; part <= last_byte / kFragmentBytes; ++part) {
      visit({key_of(change.piece, part), std::min(change.size - part * kFragmentBytes, kFragmentBytes), {}});
    }
  });
}

}  // namespace

Changes::Changes(const vm::ImageView& view) {
  // Counting them first is quicker than growing a long vector.
  std::size_t count = 0;
  for_each_changed_fragment(view, [&count](const Entry& /*fragment*/) { ++count; });
  fragments_.reserve(count);
  for_each_changed_fragment(view, [this](const Entry& fragment) { fragments_.push_back(fragment); });
  std::ranges::sort(fragments_, {}, &Entry::key);
  const auto has_same_key = [](const Entry& one, const Entry& other) { return one.key == other.key; };
  fragments_.erase(std::unique(fragments_.begin(), fragments_.end(), has_same_key), fragments_.end());

  std::size_t total = 0;
  for (const Entry& fragment : fragments_) total += fragment.weight;
  copies_.resize(total);
  std::span<std::uint8_t> room(copies_);
  for (Entry& fragment : fragments_) {
    if (fragment.weight == 0) continue;
    const std::span<std::uint8_t> copy = room.first(fragment.weight);
    view.read(piece_of(fragment.key), part_of(fragment.key) * kFragmentBytes, copy);
    fragment.payload = copy;
    room = room.subspan(copy.size());
  }
}

Changes::Changes(const Image& before, const Image& after) {
  after.for_each([&](vm::PieceId piece, ByteView bytes) {
    const ByteView old_bytes = before.get(piece);
    for (std::uint32_t part = 0; part <= bytes.size() / kFragmentBytes; ++part) {
      const ByteView fragment = fragment_of(bytes, part);
      if (old_bytes.size() == bytes.size() && std::ranges::equal(fragment, fragment_of(old_bytes, part))) continue;
      fragments_.push_back({key_of(piece, part), fragment.size(), fragment});
    }
  });
  before.for_each([&](vm::PieceId piece, ByteView /*bytes*/) {
    if (after.get(piece).empty()) fragments_.push_back({key_of(piece, 0), 0, {}});
  });
  std::ranges::sort(fragments_, {}, &Entry::key);
}

void Merge::pass(const Entry& older, Emit emit) {
  emit_before(older.key + 1, emit);
  if (older.key >= replaced_until_) emit(older);
}

void Merge::emit_before(Key end, Emit emit) {
  for (; !rest_.empty() && rest_[0].key < end; rest_ = rest_.subspan(1)) {
    const Entry& change = rest_[0];
    const Key next_piece = ((change.key >> kPartBits) + 1) << kPartBits;
    replaced_until_ = change.weight < kFragmentBytes ? next_piece : change.key + 1;
    emit(change);
  }
}

}  // namespace cradle::storage

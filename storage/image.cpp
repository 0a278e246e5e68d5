#include "storage/image.h"

#include <algorithm>

namespace cradle::storage {

Image::Image(const vm::ImageView& view) {
  view.for_each_piece([&](vm::PieceId piece, std::uint32_t size) {
    const std::size_t offset = bytes_.size();
    entries_.push_back({piece, size, offset});
    bytes_.resize(offset + size);
    view.read(piece, 0, std::span(bytes_).subspan(offset));
  });
}

void Image::put(vm::PieceId piece, ByteView bytes) {
  const bool is_last = entries_.empty() || entries_.back().piece < piece;
  const auto place = is_last ? entries_.end() : std::ranges::lower_bound(entries_, piece, {}, &Entry::piece);
  const bool exists = place != entries_.end() && place->piece == piece;
  const Entry entry{piece, static_cast<std::uint32_t>(bytes.size()), bytes_.size()};
  if (bytes.empty()) {
    if (exists) entries_.erase(place);
  } else if (!exists) {
    entries_.insert(place, entry);
    put_bytes(bytes_, bytes);
  } else if (entry.size <= place->size) {
    place->size = entry.size;
    std::ranges::copy(bytes, &bytes_[place->offset]);
  } else {
    *place = entry;
    put_bytes(bytes_, bytes);
  }
}

ByteView Image::get(vm::PieceId piece) const {
  const auto place = std::ranges::lower_bound(entries_, piece, {}, &Entry::piece);
  return place != entries_.end() && place->piece == piece ? bytes_of(*place) : ByteView();
}

void Image::for_each(vm::FunctionRef<void(vm::PieceId, ByteView)> visit) const {
  for (const Entry& entry : entries_) visit(entry.piece, bytes_of(entry));
}

std::uint64_t Image::size() const {
  std::uint64_t total = 0;
  for (const Entry& entry : entries_) total += entry.size;
  return total;
}

vm::Status Image::load_into(vm::ImageLoader& loader) const {
  for (const Entry& entry : entries_) {
    if (const vm::Status status = loader.add(entry.piece, bytes_of(entry)); !status.ok()) return status;
  }
  return {};
}

bool operator==(const Image& left, const Image& right) {
  return std::ranges::equal(left.entries_, right.entries_, [&](const Image::Entry& one, const Image::Entry& other) {
    return one.piece == other.piece && std::ranges::equal(left.bytes_of(one), right.bytes_of(other));
  });
}

}  // namespace cradle::storage

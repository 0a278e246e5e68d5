// A storage::Image as the source and the sink of pieces.
#include "daemon/devices/patches.h"

#include <algorithm>

#include "storage/error.h"

namespace cradle::daemon {
namespace {

class ImagePieces final : public link::Pieces {
 public:
  explicit ImagePieces(const storage::Image& image) {
    image.for_each([this](vm::PieceId id, link::ByteView bytes) { pieces_.push_back({link::key_of(id), bytes}); });
  }

  void rewind() override { next_ = 0; }
  std::optional<link::Piece> next() override {
    return next_ < pieces_.size() ? std::optional(pieces_[next_++]) : std::nullopt;
  }

  // Takes the first pieces of another image in place of its own up to the last of those.
  void start_as(const ImagePieces& other, std::uint32_t count) {
    if (count == 0) return;
    const auto kept = std::ranges::upper_bound(pieces_, other.pieces_.at(count - 1).key, {}, &link::Piece::key);
    pieces_.insert(pieces_.erase(pieces_.begin(), kept), other.pieces_.begin(), other.pieces_.begin() + count);
  }

 private:
  std::vector<link::Piece> pieces_;
  std::size_t next_ = 0;
};

class ImageSink final : public link::PieceSink {
 public:
  explicit ImageSink(storage::Image& image) : image_(image) {}

  void keep(const link::Piece& piece) override { image_.put(link::id_of(piece.key), piece.bytes); }
  void begin(link::Key key, std::uint32_t size) override {
    key_ = key;
    size_ = size;
    bytes_.clear();
  }
  void append(link::ByteView bytes) override {
    storage::put_bytes(bytes_, bytes);
    if (bytes_.size() == size_) keep({key_, bytes_});
  }

 private:
  storage::Image& image_;
  link::Key key_{};
  std::uint32_t size_ = 0;
  storage::Bytes bytes_;
};

}  // namespace

link::Summary summary_of(const storage::Image& image) {
  ImagePieces pieces(image);
  return link::summarise(pieces);
}

std::vector<link::Summary> summaries_of_starts(const storage::Image& image) {
  std::vector<link::Summary> summaries(1);
  image.for_each([&summaries](vm::PieceId id, link::ByteView bytes) {
    summaries.push_back(summaries.back());
    summaries.back().add({link::key_of(id), bytes});
  });
  return summaries;
}

void write_patch(link::Writer& writer, const storage::Image& base, const storage::Image& result, std::uint32_t known) {
  ImagePieces before(base);
  ImagePieces after(result);
  before.start_as(after, known);
  link::write_patch(writer, before, after);
}

std::size_t changed_bytes(const storage::Image& base, const storage::Image& result) {
  ImagePieces before(base);
  ImagePieces after(result);
  return link::difference_between(before, after).bytes;
}

storage::Image apply_patch(link::Reader& patch, const storage::Image& base, std::uint32_t most_bytes) {
  const link::PatchHead head = link::read_patch_head(patch);
  if (head.result.bytes > most_bytes || head.difference.bytes > head.result.bytes) patch.fail();

  storage::Image result;
  const storage::Image nothing;
  ImagePieces before(head.base != link::Summary{} ? base : nothing);
  ImageSink sink(result);
  link::apply_patch(patch, head, before, sink);
  if (!patch.ok() || summary_of(result) != head.result) {
    throw storage::Error(storage::Failure::Damaged, "the board sent an image that does not match its checksum.");
  }
  return result;
}

}  // namespace cradle::daemon

// A storage::Image as the source and the sink of pieces.
#include "daemon/devices/patches.h"

#include <vector>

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

void write_patch(link::Writer& writer, const storage::Image& base, const storage::Image& result) {
  ImagePieces before(base);
  ImagePieces after(result);
  link::write_patch(writer, before, after);
}

Patched apply_patch(link::Reader& patch, const storage::Image& base, std::uint32_t most_bytes) {
  const link::PatchHead head = link::read_patch_head(patch);
  if (link::stored_size(head.result) > most_bytes || head.difference.bytes > head.result.bytes) patch.fail();

  Patched result{.image = {}, .used_base = head.base != link::Summary{}};
  const storage::Image nothing;
  ImagePieces before(result.used_base ? base : nothing);
  ImageSink sink(result.image);
  link::apply_patch(patch, head, before, sink);
  if (!patch.ok() || summary_of(result.image) != head.result) {
    throw storage::Error(storage::Failure::Damaged, "the board sent an image that does not match its checksum.");
  }
  return result;
}

}  // namespace cradle::daemon

#include "tests/agent/images.h"

#include <algorithm>

#include "vm/image/record.h"

namespace cradle::tests {
namespace {

class MapPieces final : public link::Pieces {
 public:
  explicit MapPieces(const PieceMap& image) : image_(image) {}
  void rewind() override { next_ = image_.begin(); }
  std::optional<link::Piece> next() override {
    if (next_ == image_.end()) return std::nullopt;
    const auto& [key, bytes] = *next_++;
    return link::Piece{key, bytes};
  }

 private:
  const PieceMap& image_;
  PieceMap::const_iterator next_;
};

class MapSink final : public link::PieceSink {
 public:
  void keep(const link::Piece& piece) override { image[piece.key].assign(piece.bytes.begin(), piece.bytes.end()); }
  void begin(link::Key key, std::uint32_t /*size*/) override { piece_ = &image[key]; }
  void append(link::ByteView bytes) override { piece_->insert(piece_->end(), bytes.begin(), bytes.end()); }
  PieceMap image;

 private:
  Bytes* piece_ = nullptr;
};

std::uint32_t below(std::mt19937& random, std::size_t limit) { return static_cast<std::uint32_t>(random() % limit); }

// Some follow one another, and some have gaps between them.
link::Key random_key(std::mt19937& random) {
  return link::key_of({static_cast<vm::Section>(below(random, vm::kSectionCount)),
                       below(random, 2) == 0 ? below(random, 8) : below(random, 1000)});
}

// Small words, large ones, and those that look like erased flash.
Bytes random_words(std::mt19937& random, std::uint32_t count) {
  BytesWriter writer;
  const std::uint32_t shift = below(random, 2) * 20;
  for (std::uint32_t i = 0; i < count; ++i) {
    writer.word(below(random, 16) == 0 ? UINT32_MAX : static_cast<std::uint32_t>(random()) >> shift);
  }
  return writer.written;
}

// Flash takes the size of a record from its header.
PieceMap with_headers(PieceMap image) {
  for (auto& [key, bytes] : image) {
    if (link::id_of(key).section != vm::Section::Records) continue;
    const vm::Header header(vm::Kind::Vector, link::size_of(bytes) / link::kWordBytes - 1);
    std::ranges::copy(link::bytes_of(header.word().bits()), bytes.begin());
  }
  return image;
}

}  // namespace

PieceMap map_of(link::Pieces& pieces) {
  MapSink sink;
  pieces.rewind();
  while (const std::optional<link::Piece> piece = pieces.next()) sink.keep(*piece);
  return sink.image;
}

link::Summary summary_of(const PieceMap& image) {
  MapPieces pieces(image);
  return link::summarise(pieces);
}

Bytes patch_between(const PieceMap& base, const PieceMap& result) {
  MapPieces before(base);
  MapPieces after(result);
  BytesWriter writer;
  link::write_patch(writer, before, after);
  return writer.written;
}

std::optional<PieceMap> patched(const PieceMap& base, link::ByteView patch) {
  link::MemoryReader reader(patch);
  const link::PatchHead head = link::read_patch_head(reader);
  MapPieces before(base);
  MapSink sink;
  link::apply_patch(reader, head, before, sink);
  if (!reader.ok() || head.result != summary_of(sink.image)) return std::nullopt;
  return sink.image;
}

PieceMap random_image(std::mt19937& random, int pieces, std::uint32_t most_words) {
  PieceMap image;
  for (int i = 0; i < pieces; ++i) image[random_key(random)] = random_words(random, 1 + below(random, most_words));
  return with_headers(image);
}

PieceMap mutated(std::mt19937& random, PieceMap image, int changes, std::uint32_t most_words) {
  for (int i = 0; i < changes; ++i) {
    const std::uint32_t kind = image.size() < 2 ? 0 : below(random, 4);
    if (kind == 0) {
      image[random_key(random)] = random_words(random, 1 + below(random, most_words));
      continue;
    }
    const auto piece = std::next(image.begin(), below(random, image.size()));
    Bytes& bytes = piece->second;
    if (kind == 1) {
      image.erase(piece);
    } else if (kind == 2) {
      ++bytes[below(random, bytes.size())];
    } else {
      const Bytes word = random_words(random, 1);
      bytes.insert(bytes.begin() + std::ptrdiff_t{below(random, bytes.size() / 4)} * 4, word.begin(), word.end());
    }
  }
  return with_headers(image);
}

}  // namespace cradle::tests

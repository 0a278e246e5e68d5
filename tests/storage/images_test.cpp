// Images as files and as trees of blocks.
#include <algorithm>
#include <atomic>
#include <map>

#include "storage/image_file.h"
#include "storage/packing.h"
#include "storage/tree.h"
#include "storage/versions.h"
#include "tests/storage/random_images.h"
#include "tests/support/catch.h"
#include "tests/support/failure.h"

namespace cradle::tests {
namespace {

using storage::Bytes;
using storage::Failure;
using storage::Image;

// A tree whose blocks lie in memory, with the image that it should hold.
class Tree final : public storage::BlockSource {
 public:
  Bytes read_block(const storage::Hash& hash) override {
    ++reads;
    return blocks.at(hash);
  }

  // Returns how many bytes that wrote.
  std::size_t become(const Image& next) {
    std::vector<storage::Block> made;
    top = apply_changes(*this, top, storage::Changes(image, next), made);
    image = next;
    std::size_t written = top.bytes.size();
    for (const storage::Block& block : made) {
      written += block.bytes.size();
      blocks[block.hash] = block.bytes;
    }
    return written;
  }

  std::set<storage::Hash> used() {
    std::set<storage::Hash> hashes;
    mark_blocks(*this, top, hashes);
    return hashes;
  }

  std::map<storage::Hash, Bytes> blocks;
  storage::Top top;
  Image image;
  std::atomic<std::size_t> reads = 0;
};

Bytes with_valid_checksum(Bytes file) {
  file.resize(file.size() - sizeof(storage::Hash));
  storage::put_bytes(file, storage::sha256(file));
  return file;
}

TEST_CASE("an image file has the bytes that its page gives") {
  Image image;
  image.put({vm::Section::Records, 300}, Bytes{5, 6, 7, 8});
  image.put({vm::Section::Root, 0}, Bytes{1, 2, 3, 4});
  const Bytes file = encode_image_file(image);
  CHECK(storage::to_hex(std::span(file).first(35)) ==
        "89435241444c450a"
        "01000000"
        "4300000000000000"
        "00000401020304"
        "03ac020405060708");
  CHECK(file == with_valid_checksum(file));
  CHECK(storage::decode_image_file(file) == image);
}

TEST_CASE("an image file that is cut, extended or changed anywhere is refused") {
  std::mt19937 random(1);
  const Bytes file = encode_image_file(random_image(random, 5));
  for (std::size_t at = 0; at < file.size(); ++at) {
    CAPTURE(at);
    REQUIRE(failure_of([&] { storage::decode_image_file(std::span(file).first(at)); }) == Failure::Damaged);
    Bytes flipped = file;
    flipped[at] ^= 0x10;
    REQUIRE(failure_of([&] { storage::decode_image_file(flipped); }).has_value());
  }
  Bytes longer = file;
  longer.push_back(0);
  CHECK_THROWS_WITH(storage::decode_image_file(longer), ContainsSubstring("checksum"));
  CHECK_THROWS_WITH(storage::decode_image_file(std::span(file).first(30)), ContainsSubstring("cut short"));
  CHECK_THROWS_WITH(storage::decode_image_file(storage::as_bytes("(define x 1)")), ContainsSubstring("not a Cradle"));
}

TEST_CASE("a valid checksum does not excuse a later format or impossible pieces") {
  Image image;
  image.put({vm::Section::Root, 0}, Bytes(4));
  image.put({vm::Section::Floats, 0}, Bytes(4));
  const auto failure_with = [&](std::size_t at, std::uint8_t byte) {
    Bytes file = encode_image_file(image);
    file[at] = byte;
    return failure_of([&] { storage::decode_image_file(with_valid_checksum(file)); });
  };
  CHECK(failure_with(8, 2) == Failure::TooNew);
  CHECK(failure_with(20, 4) == Failure::Damaged);    // No such section.
  CHECK(failure_with(27, 0) == Failure::Damaged);    // The root twice.
  CHECK(failure_with(22, 100) == Failure::Damaged);  // Longer than the file.
}

TEST_CASE("a tree holds its image exactly through any series of changes") {
  const std::uint32_t spread = GENERATE(3U, 40U, 1500U);
  std::mt19937 random(spread);
  Tree tree;
  for (int step = 0; step < 200; ++step) {
    CAPTURE(spread, step);
    Image next = step % 70 == 69 ? Image() : tree.image;
    const std::size_t changes = step % 10 == 0 ? spread : 1 + random() % 3;
    for (std::size_t count = 0; count < changes; ++count) change_a_piece(next, random, spread);
    tree.become(next);
    REQUIRE(read_image(tree, tree.top) == next);
    REQUIRE(image_size(tree, tree.top) == next.size());
  }
}

TEST_CASE("a small change to a large image reads and writes little") {
  std::mt19937 random(2);
  Image image;
  for (std::uint32_t index = 0; index < 8000; ++index)
    image.put({vm::Section::Cells, index}, random_bytes(random, 260));
  Bytes vector = random_bytes(random, 2 << 20);
  image.put({vm::Section::Records, 7}, vector);
  Tree tree;
  tree.become(image);

  for (int step = 0; step < 30; ++step) {
    image.put({vm::Section::Cells, static_cast<std::uint32_t>(random() % 8000)}, random_bytes(random, 260));
    ++vector[random() % vector.size()];
    image.put({vm::Section::Records, 7}, vector);
    tree.reads = 0;
    REQUIRE(tree.become(image) < 64 << 10);
    REQUIRE(tree.reads < 20);
  }
  CHECK(read_image(tree, tree.top) == image);
}

TEST_CASE("blocks stay near their usual size as an image grows and shrinks") {
  std::mt19937 random(3);
  Image image;
  Tree tree;
  for (const std::size_t size : {200U, 16U}) {
    for (std::uint32_t step = 0; step < 2000; ++step) {
      image.put({vm::Section::Records, step * 7919 % 2000}, random_bytes(random, size));
      if (step % 10 == 9) tree.become(image);
    }
    CHECK(image.size() / tree.used().size() > 1024);
    for (const storage::Hash& hash : tree.used()) REQUIRE(tree.blocks.at(hash).size() < 8192);
  }
}

TEST_CASE("a block of any length comes back from each codec, and words in even steps take little room") {
  std::mt19937 random(4);
  for (const std::size_t spare : {0U, 1U, 2U, 3U}) {
    CAPTURE(spare);
    Bytes steps = random_bytes(random, spare);
    for (std::uint32_t word = 0; word < 1000; ++word) storage::put_fixed(steps, 0xffff'f000 + 16 * word, 4);
    Bytes noise(4000 + spare);
    std::ranges::generate(noise, [&random] { return static_cast<std::uint8_t>(random()); });
    const std::map<storage::Codec, Bytes> samples{{storage::Codec::Plain, noise},
                                                  {storage::Codec::Zstd, Bytes(4000 + spare, 7)},
                                                  {storage::Codec::ZstdOfDifferences, steps}};
    for (const auto& [codec, bytes] : samples) {
      const storage::Block block{storage::sha256(bytes), bytes};
      const storage::PackedBlock packed = storage::pack_blocks({&block, 1})[0];
      CHECK(packed.codec == codec);
      CHECK((codec == storage::Codec::Plain || packed.bytes.size() < 400));
      CHECK(unpack_block(packed) == bytes);
    }
  }
}

}  // namespace
}  // namespace cradle::tests

#include "storage/packing.h"

#include <zstd.h>

#include <cstring>
#include <memory>
#include <new>

#include "storage/error.h"

namespace cradle::storage {
namespace {

constexpr int kZstdLevel = 1;
constexpr std::size_t kLargestBlock = std::size_t{64} << 10;  // Far above any that the tree makes.

using Word = std::uint32_t;

Word word_at(ByteView bytes, std::size_t index) {
  Word word = 0;
  std::memcpy(&word, bytes.data() + index * sizeof word, sizeof word);
  return word;
}

void set_word(std::span<std::uint8_t> bytes, std::size_t index, Word word) {
  std::memcpy(bytes.data() + index * sizeof word, &word, sizeof word);
}

// The pairs of a list that was made in one go refer to each other in even steps, in which zstd finds nothing repeated.
bool goes_in_steps(ByteView bytes) {
  const std::size_t words = bytes.size() / sizeof(Word);
  std::size_t even_steps = 0;
  for (std::size_t at = 2; at < words; ++at) {
    const Word step = word_at(bytes, at) - word_at(bytes, at - 1);
    const bool is_even = step == word_at(bytes, at - 1) - word_at(bytes, at - 2);
    even_steps += static_cast<std::size_t>(is_even && step != 0);
  }
  return even_steps > words / 8;
}

void take_differences(ByteView bytes, Bytes& differences) {
  differences.assign(bytes.begin(), bytes.end());
  const std::span<std::uint8_t> out(differences);
  for (std::size_t at = 1; at < bytes.size() / sizeof(Word); ++at) {
    set_word(out, at, word_at(bytes, at) - word_at(bytes, at - 1));
  }
}

void add_up(std::span<std::uint8_t> differences) {
  Word sum = 0;
  for (std::size_t at = 0; at < differences.size() / sizeof(Word); ++at) {
    sum += word_at(differences, at);
    set_word(differences, at, sum);
  }
}

// Returns nothing if the bytes are not what zstd wrote.
Bytes decompress(ByteView packed) {
  thread_local const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(), ZSTD_freeDCtx);
  if (!context) throw std::bad_alloc();
  const unsigned long long size = ZSTD_getFrameContentSize(packed.data(), packed.size());
  if (size > kLargestBlock) return {};
  Bytes bytes(size);
  if (ZSTD_decompressDCtx(context.get(), bytes.data(), size, packed.data(), packed.size()) != size) return {};
  return bytes;
}

}  // namespace

std::vector<PackedBlock> pack_blocks(std::span<const Block> blocks) {
  if (blocks.empty()) return {};
  const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(), ZSTD_freeCCtx);
  if (!context) throw std::bad_alloc();
  std::vector<PackedBlock> packed;
  Bytes room;
  Bytes differences;
  for (const auto& [hash, bytes] : blocks) {
    const Codec codec = goes_in_steps(bytes) ? Codec::ZstdOfDifferences : Codec::Zstd;
    if (codec == Codec::ZstdOfDifferences) take_differences(bytes, differences);
    const Bytes& input = codec == Codec::Zstd ? bytes : differences;
    room.resize(ZSTD_compressBound(bytes.size()));
    const std::size_t size =
        ZSTD_compressCCtx(context.get(), room.data(), room.size(), input.data(), input.size(), kZstdLevel);
    // Saving less than a quarter is not worth the time that every read would then take.
    if (ZSTD_isError(size) != 0 || size > bytes.size() / 4 * 3) {
      packed.push_back({hash, Codec::Plain, bytes});
    } else {
      packed.push_back({hash, codec, Bytes(room.data(), room.data() + size)});
    }
  }
  return packed;
}

Bytes unpack_block(PackedBlock block) {
  Bytes bytes = block.codec == Codec::Plain ? std::move(block.bytes) : decompress(block.bytes);
  if (block.codec == Codec::ZstdOfDifferences) add_up(bytes);
  if (sha256(bytes) != block.hash) {
    throw Error(Failure::Damaged, "block " + to_hex(block.hash) + " does not match its hash.");
  }
  return bytes;
}

Bytes pack_names(std::span<const std::string> names) {
  Bytes bytes;
  for (const std::string& name : names) put_text(bytes, name);
  return bytes;
}

std::vector<std::string> unpack_names(ByteView bytes) {
  std::vector<std::string> names;
  for (ByteReader reader(bytes); !reader.at_end();) names.emplace_back(reader.text());
  return names;
}

Bytes pack_pending(std::span<const Pending> evaluations) {
  Bytes bytes;
  for (const Pending& pending : evaluations) {
    put_varint(bytes, static_cast<std::uint32_t>(pending.evaluation));
    put_text(bytes, pending.request_id);
    put_varint(bytes, static_cast<std::uint64_t>(pending.deadline));
    put_varint(bytes, static_cast<std::uint8_t>(pending.note.origin));
    put_text(bytes, pending.note.source);
  }
  return bytes;
}

std::vector<Pending> unpack_pending(ByteView bytes) {
  std::vector<Pending> evaluations;
  for (ByteReader reader(bytes); !reader.at_end();) {
    Pending& pending = evaluations.emplace_back();
    pending.evaluation = static_cast<vm::EvaluationId>(reader.varint());
    pending.request_id = reader.text();
    pending.deadline = static_cast<vm::Microseconds>(reader.varint());
    pending.note.origin = static_cast<Origin>(reader.varint());
    pending.note.source = reader.text();
  }
  return evaluations;
}

}  // namespace cradle::storage

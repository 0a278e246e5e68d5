#include "storage/packing.h"

#include <zstd.h>

#include <memory>
#include <new>

#include "storage/error.h"

namespace cradle::storage {
namespace {

constexpr int kZstdLevel = 1;
constexpr std::size_t kLargestBlock = std::size_t{64} << 10;  // Far above any that the tree makes.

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
  for (const auto& [hash, bytes] : blocks) {
    room.resize(ZSTD_compressBound(bytes.size()));
    const std::size_t size =
        ZSTD_compressCCtx(context.get(), room.data(), room.size(), bytes.data(), bytes.size(), kZstdLevel);
    // Saving less than a quarter is not worth the time that every read would then take.
    if (ZSTD_isError(size) != 0 || size > bytes.size() / 4 * 3) {
      packed.push_back({hash, Codec::Plain, bytes});
    } else {
      packed.push_back({hash, Codec::Zstd, Bytes(room.data(), room.data() + size)});
    }
  }
  return packed;
}

Bytes unpack_block(PackedBlock block) {
  Bytes bytes = block.codec == Codec::Zstd ? decompress(block.bytes) : std::move(block.bytes);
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

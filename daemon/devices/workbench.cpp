// Opening images to measure and compare them.
#include "daemon/devices/workbench.h"

#include <algorithm>
#include <numeric>

#include "host/renumber.h"

namespace cradle::daemon {

Workbench::Workbench(const vm::Limits& limits)
    : memory_(limits), machine_(*this, *this, vm::standard_toolkit(), limits) {}

vm::Status Workbench::open(const storage::Image& image) {
  vm::ImageLoader loader = machine_.loader();
  vm::Status status;
  image.for_each([&](vm::PieceId piece, storage::ByteView bytes) {
    if (status.ok()) status = loader.add_in_place(piece, bytes);
  });
  return status.ok() ? machine_.open(loader, {.verify = true, .foreign_clock = true}) : status;
}

bool Workbench::resize(vm::Region region, std::size_t bytes) {
  if (!memory_.resize(region, bytes)) return false;
  sizes_[static_cast<std::size_t>(region)] = bytes;
  peak_bytes_ = std::max(peak_bytes_, std::reduce(sizes_.begin(), sizes_.end()));
  return true;
}

std::uint64_t Workbench::peak_ram(std::uint32_t pointer_bytes) const {
  const std::size_t table_bytes = sizes_[static_cast<std::size_t>(vm::Region::Table)];
  return peak_bytes_ - table_bytes + table_bytes / sizeof(void*) * pointer_bytes;
}

storage::Hash fingerprint(vm::Machine& machine) {
  // Hashed in batches, each of which starts with the hash of those before it.
  constexpr std::size_t kBatchBytes = 1 << 16;
  storage::Bytes batch;
  host::fingerprint(machine, [&batch](storage::ByteView bytes) {
    storage::put_bytes(batch, bytes);
    if (batch.size() < kBatchBytes) return;
    const storage::Hash hash = storage::sha256(batch);
    batch.assign(hash.begin(), hash.end());
  });
  return storage::sha256(batch);
}

bool is_blank(const storage::Hash& fingerprint) {
  return std::ranges::any_of(std::array{vm::Dialect::R7rs, vm::Dialect::LispMe}, [&](vm::Dialect dialect) {
    Workbench bench({});
    return bench.machine().create(dialect).ok() && daemon::fingerprint(bench.machine()) == fingerprint;
  });
}

}  // namespace cradle::daemon

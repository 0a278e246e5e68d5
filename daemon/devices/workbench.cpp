// Opening images to measure and compare them.
#include "daemon/devices/workbench.h"

#include <algorithm>
#include <array>

#include "host/renumber.h"

namespace cradle::daemon {

Workbench::Workbench(const vm::Limits& limits)
    : memory_(limits), machine_(memory_, *this, vm::standard_toolkit(), limits) {}

vm::Status Workbench::open(const storage::Image& image) {
  vm::ImageLoader loader = machine_.loader();
  vm::Status status;
  image.for_each([&](vm::PieceId piece, storage::ByteView bytes) {
    if (status.ok()) status = loader.add_in_place(piece, bytes);
  });
  return status.ok() ? machine_.open(loader, {.verify = true, .foreign_clock = true}) : status;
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

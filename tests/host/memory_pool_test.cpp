// What a machine finds in memory that another has had.
#include "host/memory_pool.h"

#include <algorithm>
#include <span>

#include "tests/support/catch.h"

namespace cradle::host {
namespace {

std::span<std::byte> cars_of(ReservedMemory& memory, std::size_t bytes) {
  REQUIRE(memory.resize(vm::Region::Cars, bytes));
  return {memory.base(vm::Region::Cars), bytes};
}

TEST_CASE("pooled memory goes only to a machine with the same limits, and keeps nothing of the last") {
  constexpr std::size_t kBytes = 100'000;
  MemoryPool pool;
  MemoryPool::Lease first = pool.take({});
  first->end_filling();
  const std::span<std::byte> used = cars_of(*first, kBytes);
  std::ranges::fill(used, std::byte{0xa5});
  REQUIRE(first->resize(vm::Region::Cars, 0));
  first.reset();

  CHECK(cars_of(*pool.take({.heap_bytes = 1 << 20}), kBytes).data() != used.data());
  const MemoryPool::Lease second = pool.take({});
  const std::span<std::byte> found = cars_of(*second, kBytes);
  CHECK(found.data() == used.data());
  CHECK(std::ranges::count(found, std::byte{0}) == kBytes);
  CHECK(cars_of(*pool.take({}), kBytes).data() != used.data());
}

}  // namespace
}  // namespace cradle::host

// The longest step of the collector, with 1, 10 and 100 MiB of live data, in real-time mode and without it.
//
// The live data is half cells and floats, a quarter small records, and a quarter two long vectors. The program then
// replaces and overwrites parts of all three until several full collections have run, and times each allocation. The
// run is deterministic, so it is made three times and each allocation counts with its least time: what remains is the
// collector's, not the system's.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <random>
#include <vector>

#include "host/reserved_memory.h"
#include "tests/support/test_machine.h"

namespace cradle::tests {
namespace {

using vm::Value;

constexpr std::uint32_t kListCells = 32;
constexpr std::uint32_t kBucketBytes = kListCells * 8 * 3 / 2;  // A list, and records of half its size.

class Workload {
 public:
  Workload(vm::Heap& heap, std::size_t live_bytes)
      : heap_(heap),
        buckets_(static_cast<std::uint32_t>(live_bytes * 3 / 4 / kBucketBytes)),
        table_(heap),
        long_vectors_(heap) {
    table_ = heap.make_filled(vm::Kind::Vector, buckets_, vm::kNil);
    for (std::uint32_t bucket = 0; bucket < buckets_; ++bucket) refill(bucket);
    long_vectors_ = heap.make_filled(vm::Kind::Vector, 2, vm::kNil);
    for (const std::uint32_t each : {0U, 1U})
      heap.set_slot(long_vectors_, each, heap.make_filled(vm::Kind::Vector, live_bytes / 32, table_));
  }

  // Allocates about kBucketBytes, of which all survive for a while.
  void churn() {
    refill(static_cast<std::uint32_t>(random_() % buckets_));
    const Value vector = heap_.slot(long_vectors_, random_() % 2);
    heap_.set_slot(vector, random_() % heap_.length(vector), Value::count(1));
  }

 private:
  void refill(std::uint32_t bucket) {
    vm::Root list(heap_, heap_.cons(heap_.make_record(vm::Kind::Bytevector, 20 + random_() % 160), vm::kNil));
    for (std::uint32_t cell = 0; cell < kListCells * 2 / 3; ++cell)
      list = heap_.cons(cell % 2 == 0 ? heap_.make_float(cell) : vm::kTrue, list);
    heap_.set_slot(table_, bucket, list);
  }

  vm::Heap& heap_;
  std::uint32_t buckets_;
  vm::Root table_;
  vm::Root long_vectors_;
  std::minstd_rand random_{7};
};

struct Pause {
  std::uint32_t work = 0;
  double microseconds = 0;
};

Pause longest_pause(vm::Limits limits, std::size_t live_bytes) {
  limits.heap_bytes = 4 * live_bytes + (8U << 20);
  std::vector<float> least(std::max<std::size_t>(3 * live_bytes, 100U << 20) / kBucketBytes, 1e9F);
  Pause pause;
  for (int round = 0; round < 3; ++round) {
    TestMachine host;
    host::ReservedMemory memory(limits);
    vm::Machine machine(memory, host, vm::standard_toolkit(), limits);
    Workload workload(machine.vm(), live_bytes);
    for (float& time : least) {
      const auto start = std::chrono::steady_clock::now();
      workload.churn();
      time = std::min(time, std::chrono::duration<float, std::micro>(std::chrono::steady_clock::now() - start).count());
    }
    pause.work = machine.vm().longest_step();
  }
  pause.microseconds = *std::max_element(least.begin(), least.end());
  return pause;
}

}  // namespace
}  // namespace cradle::tests

int main() {
  std::printf("%-10s %28s %13s\n%-10s %14s %13s %13s\n", "", "real time", "default", "live MiB", "words visited",
              "microseconds", "microseconds");
  for (const std::size_t mebibytes : {1U, 10U, 100U}) {
    const auto stepwise = cradle::tests::longest_pause(cradle::vm::in_real_time({}), mebibytes << 20);
    const auto whole = cradle::tests::longest_pause({}, mebibytes << 20);
    std::printf("%-10zu %14u %13.0f %13.0f\n", mebibytes, stepwise.work, stepwise.microseconds, whole.microseconds);
  }
}

// Reads, compiles and briefly runs any text, in either dialect. The image must be sound afterwards.
#include "tests/support/test_machine.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's own name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  namespace vm = cradle::vm;
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  cradle::tests::TestMachine machine({
      .dialect = size % 4 == 0 ? vm::Dialect::LispMe : vm::Dialect::R7rs,
      .limits = {.heap_bytes = 256U << 10,
                 .nursery_bytes = 512,
                 .step_work = size % 3 == 0 ? 300U : 0,
                 .nesting = 200,
                 .macro_budget = 20'000},
  });
  machine.start(text);
  for (int slice = 0; slice < 10; ++slice) {
    machine.polls_before_stop = 20;
    if (!machine.advance(200)) break;
  }
  machine.options.limits.heap_bytes *= 8;
  machine.save_and_load();
  return 0;
}

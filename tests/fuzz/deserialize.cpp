// Deserialises any bytes, and uses what is accepted. Half the inputs are changes to a sample, so that the fuzzer need
// not discover the format.
#include "tests/support/mutation.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's own name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::vector<std::uint8_t> bytes(data, data + size);
  if (size != 0 && data[0] % 2 == 0) {
    bytes = cradle::tests::sample_value();
    for (std::size_t at = 1; at + 3 <= size; at += 3)
      bytes[(data[at] * 256U + data[at + 1]) % bytes.size()] = data[at + 2];
  }
  cradle::tests::run_serialised(bytes);
  return 0;
}

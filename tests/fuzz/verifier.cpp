// Damages an image behind any checksum, and runs what the verifier accepts.
#include "tests/support/mutation.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's own name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  cradle::tests::run_damaged_image({data, std::min<std::size_t>(size, 128)});
  return 0;
}

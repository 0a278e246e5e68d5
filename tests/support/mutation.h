// Damaged images and values, for the tests and the fuzzers of the verifier.
#pragma once

#include <cstdint>
#include <span>

#include "tests/support/test_machine.h"

namespace cradle::tests {

// An image with a little of everything in it, stopped in the middle of its work.
const Pieces& sample_image();

// Damages a copy of the sample as `script` says, eight bytes to each change, and runs what the verifier accepts for a
// while. Returns whether it was accepted. It is a fault if this crashes or hangs, or if the image is unsound
// afterwards.
bool run_damaged_image(std::span<const std::uint8_t> script);

// The bytes of a value with a little of everything in it, a continuation too.
const std::vector<std::uint8_t>& sample_value();
// As run_damaged_image, for bytes that are given to `deserialize`.
bool run_serialised(std::span<const std::uint8_t> bytes);

}  // namespace cradle::tests

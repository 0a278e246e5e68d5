// Tells how a call to the store or the daemon failed.
#pragma once

#include <optional>

#include "storage/error.h"

namespace cradle::tests {

// Nothing if the call returns.
template <typename Call>
std::optional<storage::Failure> failure_of(const Call& call) {
  try {
    call();
    return std::nullopt;
  } catch (const storage::Error& error) {
    return error.failure();
  }
}

}  // namespace cradle::tests

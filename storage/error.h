// How the store and the daemon report failure. The message names the cause and the way out, and is shown as it is.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace cradle::storage {

enum class Failure : std::uint8_t {
  Invalid,  // The request breaks a rule or a limit.
  NotFound,
  Exists,
  Refused,   // It makes no sense in this state.
  Conflict,  // Someone else changed it meanwhile.
  Damaged,
  TooNew,       // The data has a later format.
  Full,         // A disk or a heap is.
  Unavailable,  // Trying again later may work.
  Unknown,      // The caller has no valid token.
  Denied,       // The caller's token does not reach that far.
  Io,
  Elsewhere,  // Nothing was done, and another daemon may be the one to ask.
};

// Never thrown through the VM, which is built without exceptions.
class Error : public std::runtime_error {
 public:
  Error(Failure failure, const std::string& message) : std::runtime_error(message), failure_(failure) {}

  Failure failure() const { return failure_; }

 private:
  Failure failure_;
};

}  // namespace cradle::storage

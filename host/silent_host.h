// The host of a machine that is only looked at: it hears nothing, and its clock stands still.
#pragma once

#include <string_view>

#include "vm/host.h"

namespace cradle::host {

class SilentHost final : public vm::Host {
 public:
  void write(vm::EvaluationId /*evaluation*/, vm::Channel /*channel*/, std::string_view /*text*/) override {}
  void finished(vm::EvaluationId /*evaluation*/, vm::Outcome /*outcome*/) override {}
  vm::Microseconds now() override { return 0; }
};

}  // namespace cradle::host

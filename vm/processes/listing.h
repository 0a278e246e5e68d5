// What a user is told of each process.
#pragma once

#include <cstdint>
#include <string_view>

#include "vm/interpreter/process.h"
#include "vm/vm.h"

namespace cradle::vm {

// Its texts last for the visit, which must not use the machine.
struct ProcessInfo {
  std::uint32_t number = 0;
  Activity activity = Activity::Ready;
  bool is_paused = false;
  std::uint32_t mail = 0;
  EvaluationId leads = EvaluationId::None;  // The evaluation that ends with it.
  std::string_view name = {};               // As it is registered.
  std::string_view place = {};              // As "serve at counter.scm:7:5", or as much of that as is known.
};

void list_processes(Vm& vm, FunctionRef<void(const ProcessInfo&)> visit);

}  // namespace cradle::vm

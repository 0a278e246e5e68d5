// `cradle run`: a program in a throw-away image, with no daemon.
#pragma once

#include <string>
#include <vector>

#include "clients/command_line/command.h"
#include "clients/program/program.h"
#include "clients/run/foreground.h"
#include "clients/run/user_host.h"
#include "host/reserved_memory.h"
#include "vm/machine.h"

namespace cradle::clients {

inline constexpr Parameter kLocalHeap = option("--max-heap", "SIZE", "The most live data, up to 1.5G; 1G by default");
inline constexpr Parameter kFoldCase =
    flag("--fold-case", "As R4RS and R5RS: read names as lower case, and have one zero");

// Takes kLocalHeap and kRealTime.
HeapChoice heap_choice_in(const Invocation& invocation);

// A new image with a program that is about to start. Like the rest, it throws a Failure.
class LocalProgram {
 public:
  // Takes kDialect, kFoldCase and kLibraryFolder.
  LocalProgram(const Invocation& invocation, HeapChoice heap, Source source, const std::vector<std::string>& arguments);

  ExitStatus run();
  vm::Machine& machine() { return machine_; }

 private:
  LocalProgram(const Invocation& invocation, const std::vector<std::string>& arguments, const Program& program,
               const vm::Limits& limits);

  host::ReservedMemory memory_;
  UserHost user_;
  vm::Machine machine_;
  vm::EvaluationId evaluation_ = vm::EvaluationId::None;
};

CommandGroup run_commands();

}  // namespace cradle::clients

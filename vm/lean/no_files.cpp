// Stands in for text/file_port.cpp and natives.cpp where no module has files, or anything else that needs a Native.
#include "vm/foreign.h"
#include "vm/text/file_port.h"

namespace cradle::vm {
namespace {

void refuse_file(Vm& vm, Value port) { vm.fail(FaultKind::File, "this machine has no files", port); }

}  // namespace

std::uint32_t read_file(Vm& vm, Value port, Value /*buffer*/, std::uint32_t /*at*/) {
  refuse_file(vm, port);
  return 0;
}

void write_file(Vm& vm, Value port, std::string_view /*bytes*/) { refuse_file(vm, port); }
void flush_file(Vm& vm, Value port) { refuse_file(vm, port); }
void close_file(Vm& /*vm*/, Value /*port*/) {}

void pickle_natives(Vm& /*vm*/) {}
void mark_natives(Vm& /*vm*/, FunctionRef<void(Value)> /*keep*/) {}
void finalise_dead_natives(Vm& /*vm*/) {}
void finalise_all_natives(Vm& /*vm*/) {}

}  // namespace cradle::vm

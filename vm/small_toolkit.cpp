// The toolkit of a microcontroller: what fits in its flash beside the compiler and the agent.
#include <array>

#include "vm/modules/modules.h"
#include "vm/toolkit.h"

namespace cradle::vm {
namespace {

constexpr std::array<const Module*, kSerialModule + 1> kModules{
    &kCore,  &kSyntax, &kLists, &kNumbers, &kVectors, &kText,     &kPorts, nullptr,     &kSystem,
    nullptr, &kBits,   nullptr, nullptr,   nullptr,   &kHardware, nullptr, &kProcesses, &kSerial,
};

}  // namespace

extern const Library kSmallLibrary;  // Compiled by the build, from some of the files in library/.

const Toolkit& small_toolkit() {
  static constexpr std::array kLibraries{&kSmallLibrary};
  static constexpr Toolkit kToolkit{kModules, kLibraries};
  return kToolkit;
}

}  // namespace cradle::vm

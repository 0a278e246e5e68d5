// Every module that Cradle comes with, each at its number.
#pragma once

#include <array>

#include "vm/modules/modules.h"

namespace cradle::vm {

inline constexpr std::array<const Module*, 19> kStandardModules{
    &kCore, &kSyntax,  &kLists,   &kNumbers, &kVectors,  &kText,   &kPorts,     &kFiles,  &kSystem, &kMath,
    &kBits, &kUnicode, &kInspect, &kLispMe,  &kHardware, &kTables, &kProcesses, &kSerial, &kScreen,
};

}  // namespace cradle::vm

// Stands in for the library, conditions and the numbers beyond integers, in an app that has the basic toolkit. Its
// program is R7RS, has no handlers, has rebound no builtin, and computes with no float.
#include "vm/compiler/globals.h"
#include "vm/interpreter/conditions.h"
#include "vm/interpreter/rebinding.h"
#include "vm/library/linker.h"
#include "vm/modules/basics.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/reals.h"
#include "vm/numbers/tower.h"
#include "vm/prose.h"
#include "vm/text/strings.h"
#include "vm/verifier.h"

namespace cradle::vm {

const Toolkit& small_toolkit() { return basic_toolkit(); }
bool may_be_in_programs(BuiltinId primitive) { return is_basic(primitive); }

Status verify(Heap& /*heap*/) { return {}; }  // The packager has, and nothing else can bring an image.
Value library_value(Vm& /*vm*/, const char* /*name*/) { return kFailed; }
bool fill_from_builtin(Vm& /*vm*/, Value /*cell*/) { return false; }
bool divert(Vm& /*vm*/, const void* const* /*labels*/) { return false; }

// Nothing can catch an error, so it is reported at once.
Value make_condition(Vm& vm, const Fault& fault, Value /*procedure*/) {
  const auto write = [&vm](std::string_view piece) { vm.host().write(EvaluationId::None, Channel::Error, piece); };
  for (const char* part : {fault.message, " ", fault.detail}) spell_prose(view_of_prose(part), write);
  return kFalse;
}

Value make_uncaught(Vm& /*vm*/, Value /*object*/) { return kFailed; }

bool number::is_zero(const Heap& /*heap*/, Value z) { return z == integer::kZero; }
bool number::equal(Vm& vm, Value a, Value b) { return std::is_eq(integer::compare(vm, a, b)); }
Value number::negate(Vm& vm, Value z) { return integer::subtract(vm, integer::kZero, z); }
Value number::add(Vm& vm, Value a, Value b) { return integer::add(vm, a, b); }
Value number::subtract(Vm& vm, Value a, Value b) { return integer::subtract(vm, a, b); }
std::partial_ordering real::compare(Vm& vm, Value a, Value b) { return integer::compare(vm, a, b); }
int compare_strings(const Heap& /*heap*/, Value /*first*/, Value /*second*/) { return 0; }  // For the lispme dialect.

}  // namespace cradle::vm

// The routines that the compiler calls for arithmetic on doubles, by the names of the Arm ABI. Defining them here keeps
// its own, which take several times the flash, out of the firmware.
#include "vm/numbers/soft_float.h"

namespace soft_float = cradle::vm::soft_float;

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {

double __aeabi_dadd(double a, double b) { return soft_float::add(a, b); }
double __aeabi_dsub(double a, double b) { return soft_float::add(a, -b); }
double __aeabi_dmul(double a, double b) { return soft_float::multiply(a, b); }
double __aeabi_ddiv(double a, double b) { return soft_float::divide(a, b); }

bool __aeabi_dcmpeq(double a, double b) { return std::is_eq(soft_float::compare(a, b)); }
bool __aeabi_dcmplt(double a, double b) { return std::is_lt(soft_float::compare(a, b)); }
bool __aeabi_dcmple(double a, double b) { return std::is_lteq(soft_float::compare(a, b)); }
bool __aeabi_dcmpgt(double a, double b) { return std::is_gt(soft_float::compare(a, b)); }
bool __aeabi_dcmpge(double a, double b) { return std::is_gteq(soft_float::compare(a, b)); }
bool __aeabi_dcmpun(double a, double b) { return soft_float::compare(a, b) == std::partial_ordering::unordered; }

double sqrt(double a) { return soft_float::square_root(a); }
double rint(double a) { return soft_float::nearest_integer(a); }
double floor(double a) { return soft_float::floor(a); }

}  // extern "C"
// NOLINTEND(readability-identifier-naming)

// IEEE arithmetic on doubles in integer instructions, correctly rounded. A board with no hardware for doubles uses it
// in place of the compiler's routines, which are faster but several times as large.
#pragma once

#include <compare>

namespace cradle::vm::soft_float {

double add(double a, double b);
double multiply(double a, double b);
double divide(double a, double b);
double square_root(double a);
double nearest_integer(double a);
double floor(double a);
std::partial_ordering compare(double a, double b);

}  // namespace cradle::vm::soft_float

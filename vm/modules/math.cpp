// The transcendental functions. They alone need the large part of libm, so a board can leave this module out. Their
// last bit may differ from one target's libm to another's.
#include <cmath>
#include <complex>
#include <numbers>

#include "vm/modules/modules.h"
#include "vm/numbers/floats.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"
#include "vm/numbers/reals.h"
#include "vm/numbers/tower.h"
#include "vm/numbers/transcendentals.h"

namespace cradle::vm {
namespace {

using Complex = std::complex<double>;
using floats::kInfinity;
using integer::kZero;

Complex to_complex(Vm& vm, Value z) {
  const number::Point point = number::to_point(vm, z);
  return {point.real, point.imaginary};
}

Value from_complex(Vm& vm, Complex z) { return number::from_point(vm, {z.real(), z.imag()}); }

// A function that takes the reals from `least` to `most` to reals.
struct Function {
  double (*of_real)(double);
  Complex (*of_complex)(Complex);
  double least;
  double most;
};

template <typename Formula>
constexpr Function function(Formula formula, double least = -kInfinity, double most = kInfinity) {
  return {formula, formula, least, most};
}

constexpr Function kExp = function([](auto z) { return std::exp(z); });
constexpr Function kSin = function([](auto z) { return std::sin(z); });
constexpr Function kCos = function([](auto z) { return std::cos(z); });
constexpr Function kTan = function([](auto z) { return std::tan(z); });
constexpr Function kAsin = function([](auto z) { return std::asin(z); }, -1, 1);
constexpr Function kAcos = function([](auto z) { return std::acos(z); }, -1, 1);
constexpr Function kAtan = function([](auto z) { return std::atan(z); });
constexpr Function kSinh = function([](auto z) { return std::sinh(z); });
constexpr Function kCosh = function([](auto z) { return std::cosh(z); });
constexpr Function kTanh = function([](auto z) { return std::tanh(z); });
constexpr Function kAsinh = function([](auto z) { return std::asinh(z); });
constexpr Function kAcosh = function([](auto z) { return std::acosh(z); }, 1);
constexpr Function kAtanh = function([](auto z) { return std::atanh(z); }, -1, 1);

// On a branch cut, libm picks the side by the sign of the zero. Where a number has none, the signs chosen here give the
// sides that R7RS's formulas do.
Value evaluate(Vm& vm, const Function& function, Value z) {
  if (vm.is(z, Kind::Complex)) {
    Complex point = to_complex(vm, z);
    if (number::real_part(vm, z) == kZero && point.imag() < -1) point.real(-0.0);
    return from_complex(vm, function.of_complex(point));
  }
  const double x = to_double(vm, z);
  if (x < function.least || x > function.most) return from_complex(vm, function.of_complex({x, x > 1 ? -0.0 : 0.0}));
  return vm.make_float(function.of_real(x));
}

template <const Function& kFunction>
Value value_of(Vm& vm, Value z) {
  return evaluate(vm, kFunction, z);
}

double angle_of(Vm& vm, Value z) {
  if (vm.is(z, Kind::Complex)) return std::arg(to_complex(vm, z));
  return std::is_lt(real::sign(vm, z)) ? std::numbers::pi : 0;
}

// Also of an exact number that is too large or too small for a double.
double log_of_magnitude(Vm& vm, Value z) {
  const Root size(vm, number::magnitude(vm, z));
  const double x = to_double(vm, size);
  if (size->is_float() || *size == kZero || std::isnormal(x)) return std::log(x);
  const auto log_of_integer = [&vm](Value n) {
    const std::uint32_t excess = std::max<std::uint32_t>(integer::bit_length(vm, n), 64) - 64;
    return std::log(to_double(vm, integer::shift_right(vm, n, excess))) + excess * std::numbers::ln2;
  };
  return log_of_integer(real::numerator(vm, size)) - log_of_integer(real::denominator(vm, size));
}

bool has_real_logarithm(const Heap& heap, Value z) { return is_real(heap, z) && !std::is_lt(real::sign(heap, z)); }

// The caller keeps `z` alive.
Complex complex_log(Vm& vm, Value z) { return {log_of_magnitude(vm, z), angle_of(vm, z)}; }

Value natural_log(Vm& vm, Value z) {
  return has_real_logarithm(vm, z) ? vm.make_float(log_of_magnitude(vm, z)) : from_complex(vm, complex_log(vm, z));
}

Value logarithm(Vm& vm, Value z, Optional<Value> base) {
  if (!base) return natural_log(vm, z);
  if (has_real_logarithm(vm, z) && (*base == Value::fixnum(2) || *base == Value::fixnum(10))) {
    const double x = to_double(vm, z);  // These two are exact at the powers of their base, as a quotient is not.
    if (std::isnormal(x)) return vm.make_float(*base == Value::fixnum(2) ? std::log2(x) : std::log10(x));
  }
  const Root above(vm, natural_log(vm, z));
  return number::divide(vm, above, natural_log(vm, *base));
}

Value arc_tangent(Vm& vm, Value y, Optional<Value> x) {
  if (!x) return evaluate(vm, kAtan, y);
  if (!is_real(vm, y)) return fail_expected(vm, "a real number", y);
  const double up = to_double(vm, y);
  const double across = to_double(vm, *x);
  if (y.is_float() || (*x).is_float() || y == kZero || *x == kZero || (std::isnormal(up) && std::isnormal(across))) {
    return vm.make_float(std::atan2(up, across));
  }
  // One is too large or too small for a double, but their quotient need not be.
  const double slope = std::abs(to_double(vm, real::exact_quotient(vm, y, *x)));
  return vm.make_float(std::atan2(std::copysign(slope, up), std::copysign(1.0, across)));
}

Value angle(Vm& vm, Value z) {
  return number::is_exact(vm, z) && has_real_logarithm(vm, z) ? kZero : vm.make_float(angle_of(vm, z));
}

Value make_polar(Vm& vm, Value magnitude, Value angle) {
  if (angle == kZero) return magnitude;
  const Root kept(vm, angle);
  const double length = to_double(vm, magnitude);
  const double turn = to_double(vm, angle);
  return number::from_point(vm, {length * std::cos(turn), length * std::sin(turn)});
}

// The caller keeps both alive.
Value power(Vm& vm, Value base, Value exponent) {
  if (is_real(vm, base) && is_real(vm, exponent)) {
    const double x = to_double(vm, base);
    const double y = to_double(vm, exponent);
    const bool base_fits = base.is_float() || base == kZero || std::isnormal(x);
    if (is_exact_integer(vm, exponent)) {  // A long exponent loses its parity in a double.
      return vm.make_float(std::copysign(std::pow(std::fabs(x), y), integer::is_odd(vm, exponent) ? x : 1));
    }
    if (base_fits && (!(x < 0) || std::floor(y) == y || std::isnan(y))) return vm.make_float(std::pow(x, y));
    if (has_real_logarithm(vm, base)) return vm.make_float(std::exp(y * log_of_magnitude(vm, base)));
  }
  if (number::is_zero(vm, base)) {
    if (number::is_zero(vm, exponent)) return vm.make_float(1);
    return std::is_gt(real::sign(vm, number::real_part(vm, exponent))) ? base : integer::fail_division_by_zero(vm);
  }
  return from_complex(vm, std::exp(to_complex(vm, exponent) * complex_log(vm, base)));
}

constexpr Primitive kPrimitives[] = {
    {0, "exp", "number", typed<value_of<kExp>>},
    {1, "log", "number [base:number]", typed<logarithm>},
    {2, "sin", "number", typed<value_of<kSin>>},
    {3, "cos", "number", typed<value_of<kCos>>},
    {4, "tan", "number", typed<value_of<kTan>>},
    {5, "asin", "number", typed<value_of<kAsin>>},
    {6, "acos", "number", typed<value_of<kAcos>>},
    {7, "atan", "y:number [x:real]", typed<arc_tangent>},
    {8, "sinh", "number", typed<value_of<kSinh>>},
    {9, "cosh", "number", typed<value_of<kCosh>>},
    {10, "tanh", "number", typed<value_of<kTanh>>},
    {11, "asinh", "number", typed<value_of<kAsinh>>},
    {12, "acosh", "number", typed<value_of<kAcosh>>},
    {13, "atanh", "number", typed<value_of<kAtanh>>},
    {14, "angle", "number", typed<angle>},
    {15, "make-polar", "magnitude:real angle:real", typed<make_polar>},
};

constexpr Transcendentals kExports{.power = power, .make_polar = make_polar};

}  // namespace

constinit const Module kMath{
    .number = kMathModule, .name = "math", .primitives = kTableOf<kPrimitives>, .exports = &kExports};

}  // namespace cradle::vm

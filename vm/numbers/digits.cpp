#include "vm/numbers/digits.h"

#include <bit>

#include "vm/numbers/bignum.h"
#include "vm/numbers/integers.h"
#include "vm/numbers/numbers.h"
#include "vm/pacer.h"

namespace cradle::vm {
namespace {

// The places at which a number is split: a list of powers of the radix, each the square of the next. The last is the
// smallest, and digits below it are converted in 64 bits.
struct Splits {
  Value powers;
  std::uint32_t width;  // The first power is the radix to this.

  Splits lower(const Heap& heap) const { return {heap.cdr(powers), width / 2}; }
};

// So many digits stay within integer::kSmallBits.
std::uint32_t short_width(std::uint32_t radix) {
  return radix == 10 ? 18 : (integer::kSmallBits - 1) / static_cast<std::uint32_t>(std::bit_width(radix - 1));
}

class Converter {
 public:
  Converter(Vm& vm, std::uint32_t radix) : vm_(vm), radix_(radix), powers_(vm), pacer_(vm) {}

  // Adds a power, and returns all so far.
  Splits widen() {
    const Value largest = vm_.car(powers_);
    width_ = width_ == 0 ? short_width(radix_) : 2 * width_;
    powers_ = vm_.cons(powers_->is_pair() ? integer::multiply(vm_, largest, largest)
                                          : integer::power(vm_, Value::count(radix_), width_),
                       powers_);
    return {powers_, width_};
  }

  // The number is below the square of the first power. Only the leading piece goes without zeros before it.
  void put(Value natural, Splits splits, bool leads, Sink& sink) {
    if (pacer_.should_stop(splits.width)) return;
    if (!splits.powers.is_pair()) return put_short(natural, leads ? 1 : short_width(radix_), sink);
    const auto [high, low] = integer::divide(vm_, natural, vm_.car(splits.powers));
    const Root kept(vm_, low);
    const bool has_high = !leads || high != integer::kZero;
    if (has_high) put(high, splits.lower(vm_), leads, sink);
    put(low, splits.lower(vm_), !has_high, sink);
  }

  // There are at most twice as many digits as the first power is wide.
  Value read(Value text, std::uint32_t start, std::uint32_t end, Splits splits) {
    if (pacer_.should_stop(splits.width)) return kFailed;
    if (!splits.powers.is_pair()) return read_short(vm_.text(text), start, end);
    if (end - start <= splits.width) return read(text, start, end, splits.lower(vm_));
    const std::uint32_t middle = end - splits.width;
    const Root high(vm_, integer::multiply(vm_, read(text, start, middle, splits.lower(vm_)), vm_.car(splits.powers)));
    return integer::add(vm_, high, read(text, middle, end, splits.lower(vm_)));
  }

 private:
  // Out of line, so that its buffer is not in every frame of the recursion.
  [[gnu::noinline]] void put_short(Value natural, std::uint32_t width, Sink& sink) const {
    sink.put(ShortDigits(integer::View(vm_, natural).bits_from(0), radix_, width).text());
  }

  Value read_short(std::string_view text, std::uint32_t start, std::uint32_t end) const {
    std::uint64_t number = 0;
    for (std::uint32_t i = start; i < end && i < text.size(); ++i) {
      const std::uint32_t digit = digit_value(text[i]);
      number = number * radix_ + (digit < radix_ ? digit : 0);
    }
    return make_integer(vm_, static_cast<std::int64_t>(number));
  }

  Vm& vm_;
  std::uint32_t radix_;
  std::uint32_t width_ = 0;
  Root powers_;
  Pacer pacer_;
};

}  // namespace

std::uint32_t digit_value(char character) {
  if (character >= '0' && character <= '9') return static_cast<std::uint32_t>(character - '0');
  if (character >= 'a' && character <= 'z') return static_cast<std::uint32_t>(character - 'a' + 10);
  if (character >= 'A' && character <= 'Z') return static_cast<std::uint32_t>(character - 'A' + 10);
  return kMaxRadix;
}

ShortDigits::ShortDigits(std::uint64_t number, std::uint32_t radix, std::uint32_t width) {
  for (; number != 0 || buffer_.size() - start_ < width; number /= radix) {
    const auto digit = static_cast<int>(number % radix);
    buffer_[--start_] = static_cast<char>(digit < 10 ? '0' + digit : 'a' + digit - 10);
  }
}

void put_natural(Vm& vm, Value natural, std::uint32_t radix, Sink& sink) {
  const Root kept(vm, natural);
  Converter converter(vm, radix);
  Splits splits{kNil, 0};
  // A number of this many bits is below the square of the largest power, or needs no split.
  for (std::uint32_t reach = 64; reach < integer::bit_length(vm, natural) && !vm.failed();) {
    splits = converter.widen();
    reach = 2 * (integer::bit_length(vm, vm.car(splits.powers)) - 1);
  }
  converter.put(natural, splits, true, sink);
}

Value read_natural(Vm& vm, Value text, std::uint32_t start, std::uint32_t end, std::uint32_t radix) {
  const Root kept(vm, text);
  Converter converter(vm, radix);
  Splits splits{kNil, 0};
  for (std::uint32_t reach = short_width(radix); reach < end - start; reach = 2 * splits.width) {
    splits = converter.widen();
  }
  return converter.read(text, start, end, splits);
}

}  // namespace cradle::vm

// The encodings are those of the ARMv6-M Architecture Reference Manual. While an instruction runs, PC is the next
// one's.
#include "tests/condenser/thumb.h"

#include <bit>

namespace cradle::tests {
namespace {

// The kinds of load and store, as those with a register for the offset number them.
enum : unsigned { kStore, kStoreHalf, kStoreByte, kLoadSignedByte, kLoad, kLoadHalf, kLoadByte, kLoadSignedHalf };
enum : unsigned { kLeft, kRight, kSigned, kRotate };

constexpr std::uint32_t field(std::uint32_t code, unsigned first, unsigned bits) {
  return code >> first & ((1U << bits) - 1);
}

constexpr std::uint32_t extend(std::uint32_t value, unsigned bits) {
  return static_cast<std::uint32_t>(static_cast<std::int32_t>(value << (32 - bits)) >> (32 - bits));
}

}  // namespace

bool Thumb::step() {
  if (registers[kPc] + 4 > flash_.size()) return false;
  const std::uint32_t code = fetch(registers[kPc]);
  registers[kPc] += 2;
  std::uint32_t& low = registers[field(code, 0, 3)];
  std::uint32_t& high = registers[field(code, 8, 3)];
  const std::uint32_t source = registers[field(code, 3, 3)];
  const std::uint32_t five = field(code, 6, 5);
  const std::uint32_t byte = field(code, 0, 8);
  const auto at = [&](unsigned kind, std::uint32_t offset) {
    transfer(kind, field(code, 0, 3), source + offset, Bus::Way::Register);
  };

  switch (const std::uint32_t group = code >> 11) {
    case 0: low = shift(kLeft, source, five); break;
    case 1:
    case 2: low = shift(group, source, five == 0 ? 32 : five); break;
    case 3: {
      const std::uint32_t right = field(code, 10, 1) != 0 ? field(code, 6, 3) : registers[field(code, 6, 3)];
      low = field(code, 9, 1) != 0 ? add(source, ~right, true) : add(source, right, false);
      break;
    }
    case 4: high = with_flags(byte); break;
    case 5: add(high, ~byte, true); break;
    case 6: high = add(high, byte, false); break;
    case 7: high = add(high, ~byte, true); break;
    case 8: field(code, 10, 1) == 0 ? operate(code) : operate_on_any(code); break;
    case 9: {
      const std::uint32_t address = (read(kPc) & ~3U) + 4 * byte;
      high = fetch(address) | fetch(address + 2) << 16;
      break;
    }
    case 10:
    case 11: at(field(code, 9, 3), registers[field(code, 6, 3)]); break;
    case 12: at(kStore, 4 * five); break;
    case 13: at(kLoad, 4 * five); break;
    case 14: at(kStoreByte, five); break;
    case 15: at(kLoadByte, five); break;
    case 16: at(kStoreHalf, 2 * five); break;
    case 17: at(kLoadHalf, 2 * five); break;
    case 18:
    case 19:
      transfer(group == 18 ? kStore : kLoad, field(code, 8, 3), registers[kSp] + 4 * byte, Bus::Way::Stack);
      break;
    case 21: high = registers[kSp] + 4 * byte; break;
    case 22:
    case 23: return do_miscellany(code);
    case 24:
    case 25: {
      const std::uint32_t start = high;
      const std::uint32_t end = start + 4 * static_cast<std::uint32_t>(std::popcount(byte));
      transfer_several(group == 25, byte, start, Bus::Way::Several);
      if (group == 24 || field(byte, field(code, 8, 3), 1) == 0) high = end;
      break;
    }
    case 26:
    case 27:
      if (field(code, 9, 3) == 7) return false;
      if (holds(field(code, 8, 4))) registers[kPc] = read(kPc) + 2 * extend(byte, 8);
      break;
    case 28: registers[kPc] = read(kPc) + 2 * extend(field(code, 0, 11), 11); break;
    case 30: {
      const std::uint32_t distance = 2 * extend(field(code, 0, 11) << 11 | field(fetch(registers[kPc]), 0, 11), 22);
      registers[kLr] = read(kPc) | 1;
      registers[kPc] = read(kPc) + distance;
      break;
    }
    default: return false;
  }
  return true;
}

std::uint32_t Thumb::fetch(std::uint32_t address) const {
  return static_cast<std::uint8_t>(flash_.at(address)) |
         std::uint32_t{static_cast<std::uint8_t>(flash_.at(address + 1))} << 8;
}

std::uint32_t Thumb::read(unsigned number) const { return registers[number] + (number == kPc ? 2 : 0); }
void Thumb::write(unsigned number, std::uint32_t value) { registers[number] = number == kPc ? value & ~1U : value; }

std::uint32_t Thumb::with_flags(std::uint32_t result) {
  negative_ = result >> 31 != 0;
  zero_ = result == 0;
  return result;
}

std::uint32_t Thumb::add(std::uint32_t left, std::uint32_t right, bool carry) {
  const std::uint64_t sum = std::uint64_t{left} + right + (carry ? 1 : 0);
  const auto result = static_cast<std::uint32_t>(sum);
  carry_ = sum != result;
  overflow_ = ((left ^ result) & (right ^ result)) >> 31 != 0;
  return with_flags(result);
}

std::uint32_t Thumb::shift(unsigned kind, std::uint32_t value, std::uint32_t amount) {
  for (std::uint32_t each = 0; each < (amount & UINT8_MAX); ++each) {
    carry_ = (kind == kLeft ? value >> 31 : value & 1) != 0;
    const std::uint32_t top = kind == kSigned ? value & 1U << 31 : kind == kRotate ? value << 31 : 0;
    value = kind == kLeft ? value << 1 : value >> 1 | top;
  }
  return with_flags(value);
}

bool Thumb::holds(unsigned condition) const {
  const std::array plain{
      zero_, carry_, negative_, overflow_, carry_ && !zero_, negative_ == overflow_, negative_ == overflow_ && !zero_};
  return plain[condition / 2] == (condition % 2 == 0);
}

void Thumb::operate(std::uint32_t code) {
  std::uint32_t& left = registers[field(code, 0, 3)];
  const std::uint32_t right = registers[field(code, 3, 3)];
  switch (field(code, 6, 4)) {
    case 0: left = with_flags(left & right); break;
    case 1: left = with_flags(left ^ right); break;
    case 2: left = shift(kLeft, left, right); break;
    case 3: left = shift(kRight, left, right); break;
    case 4: left = shift(kSigned, left, right); break;
    case 5: left = add(left, right, carry_); break;
    case 6: left = add(left, ~right, carry_); break;
    case 7: left = shift(kRotate, left, right); break;
    case 8: with_flags(left & right); break;
    case 9: left = add(0, ~right, true); break;
    case 10: add(left, ~right, true); break;
    case 11: add(left, right, false); break;
    case 12: left = with_flags(left | right); break;
    case 13: left = with_flags(left * right); break;
    case 14: left = with_flags(left & ~right); break;
    default: left = with_flags(~right); break;
  }
}

void Thumb::operate_on_any(std::uint32_t code) {
  const unsigned target = field(code, 0, 3) | field(code, 7, 1) << 3;
  const std::uint32_t right = read(field(code, 3, 4));
  switch (field(code, 8, 2)) {
    case 0: write(target, read(target) + right); break;
    case 1: add(read(target), ~right, true); break;
    case 2: write(target, right); break;
    default:
      if (field(code, 7, 1) != 0) registers[kLr] = registers[kPc] | 1;
      write(kPc, right);
  }
}

void Thumb::transfer(unsigned kind, unsigned number, std::uint32_t address, Bus::Way way) {
  constexpr std::array<unsigned, 8> kBytes{4, 2, 1, 1, 4, 2, 1, 2};
  if (kind <= kStoreByte) return bus_.store(address, kBytes[kind], registers[number], way);
  const std::uint32_t value = bus_.load(address, kBytes[kind], way);
  write(number, kind == kLoadSignedByte || kind == kLoadSignedHalf ? extend(value, 8 * kBytes[kind]) : value);
}

void Thumb::transfer_several(bool loads, std::uint32_t list, std::uint32_t address, Bus::Way way) {
  for (; list != 0; list &= list - 1, address += 4)
    transfer(loads ? kLoad : kStore, static_cast<unsigned>(std::countr_zero(list)), address, way);
}

bool Thumb::do_miscellany(std::uint32_t code) {
  const std::uint32_t source = registers[field(code, 3, 3)];
  const auto list_bytes = 4 * static_cast<std::uint32_t>(std::popcount(field(code, 0, 9)));
  switch (field(code, 9, 3)) {
    case 0: registers[kSp] += field(code, 7, 1) == 0 ? 4 * field(code, 0, 7) : 0 - 4 * field(code, 0, 7); break;
    case 1: {
      const unsigned bits = field(code, 6, 1) == 0 ? 16 : 8;
      registers[field(code, 0, 3)] = field(code, 7, 1) == 0 ? extend(source, bits) : field(source, 0, bits);
      break;
    }
    case 2:
      registers[kSp] -= list_bytes;
      transfer_several(false, field(code, 0, 8) | field(code, 8, 1) << kLr, registers[kSp], Bus::Way::Push);
      break;
    case 6:
      transfer_several(true, field(code, 0, 8) | field(code, 8, 1) << kPc, registers[kSp], Bus::Way::Stack);
      registers[kSp] += list_bytes;
      break;
    default: return false;
  }
  return true;
}

}  // namespace cradle::tests

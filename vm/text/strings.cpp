#include "vm/text/strings.h"

#include <algorithm>
#include <array>
#include <cstring>

#include "vm/text/utf8.h"

namespace cradle::vm {
namespace {

constexpr std::uint32_t kChunkBytes = 64;

std::string_view part(std::string_view text, Range range) {
  range = range.cut_to(static_cast<std::uint32_t>(text.size()));
  return {text.data() + range.start, range.size()};
}

// Makes the string in two passes, because the allocation between them may move the text.
Value decode(Heap& heap, FunctionRef<std::string_view()> utf8) {
  std::size_t length = 0;
  char32_t all_bits = 0;
  for (std::string_view rest = utf8(); !rest.empty(); ++length) all_bits |= take_utf8(rest);

  const Value string = make_blank_string(heap, length, all_bits);
  const std::span<std::uint8_t> narrow = heap.edit_bytes(string);
  const std::span<std::uint32_t> wide = heap.edit_words(string);
  std::string_view rest = utf8();
  for (std::uint8_t& byte : narrow) byte = static_cast<std::uint8_t>(take_utf8(rest));
  for (std::uint32_t& word : wide) word = take_utf8(rest);
  return string;
}

// Its result is above kMaxLatin1 exactly if some character is.
char32_t union_of_bits(StringView string, Range range) {
  char32_t all_bits = 0;
  if (!string.is_wide()) return all_bits;
  for (std::uint32_t position = range.start; position < range.end; ++position) all_bits |= string[position];
  return all_bits;
}

// `source` is read only once `target` is writable, which may move it.
template <typename Unit>
void copy_units(const Heap& heap, std::span<Unit> target, Value source, std::uint32_t start) {
  if (target.empty()) return;
  const StringView characters(heap, source);
  if (characters.is_wide() == (sizeof(Unit) > 1)) {
    std::memmove(target.data(), reinterpret_cast<const Unit*>(heap.body(source)) + start, target.size_bytes());
  } else {
    for (Unit& unit : target) unit = static_cast<Unit>(characters[start++]);
  }
}

void widen_for(Heap& heap, Value string, char32_t character) {
  if (character <= kMaxLatin1 || !heap.is(string, Kind::String)) return;
  const Root kept(heap, string);
  const Root wide(heap, make_blank_string(heap, heap.length(string), character));
  copy_units(heap, heap.edit_words(wide), string, 0);
  if (!heap.failed()) heap.swap_bodies(string, wide);
}

void put_characters(Heap& heap, Value string, Sink& sink, Range range) {
  std::array<char, kChunkBytes> chunk;
  while (range.start < range.end && !heap.failed()) {
    const StringView characters(heap, string);
    char* end = chunk.data();
    while (range.start < range.end && end + kMaxUtf8Bytes <= chunk.end()) {
      end = encode_utf8(characters[range.start++], end);
    }
    sink.put({chunk.data(), end});
  }
}

void put_bytes(Heap& heap, Value record, Sink& sink, Range range) {
  std::array<char, kChunkBytes> chunk;
  for (; range.start < range.end && !heap.failed(); range.start += kChunkBytes) {
    const std::string_view bytes =
        part(heap.text(record), {range.start, std::min(range.end, range.start + kChunkBytes)});
    sink.put({chunk.data(), std::copy(bytes.begin(), bytes.end(), chunk.data())});
  }
}

}  // namespace

Value make_string(Heap& heap, std::string_view utf8) {
  return decode(heap, [utf8] { return utf8; });
}

Value make_blank_string(Heap& heap, std::size_t length, char32_t largest) {
  return heap.make_record(largest > kMaxLatin1 ? Kind::WideString : Kind::String, length);
}

Value string_to_utf8(Heap& heap, Value string, Range range) {
  const Root kept(heap, string);
  StringView characters(heap, string);
  range = range.cut_to(characters.size());
  std::size_t size = 0;
  for (std::uint32_t position = range.start; position < range.end; ++position) size += utf8_size(characters[position]);

  const Value bytevector = heap.make_record(Kind::Bytevector, size);
  const std::span<std::uint8_t> bytes = heap.edit_bytes(bytevector);
  if (bytes.size() != size) return kFailed;
  characters = StringView(heap, string);
  char* out = reinterpret_cast<char*>(bytes.data());
  for (std::uint32_t position = range.start; position < range.end; ++position) {
    out = encode_utf8(characters[position], out);
  }
  return bytevector;
}

Value utf8_to_string(Heap& heap, Value bytevector, Range range) {
  const Root kept(heap, bytevector);
  return decode(heap, [&] { return part(heap.text(bytevector), range); });
}

Value atom_to_string(Heap& heap, Value atom) { return utf8_to_string(heap, atom); }

Value string_to_atom(Heap& heap, Value string) {
  const Value name = string_to_utf8(heap, string);
  return heap.failed() ? kFailed : heap.intern(name);
}

int compare_strings(const Heap& heap, Value first, Value second) {
  const StringView left(heap, first);
  const StringView right(heap, second);
  const std::uint32_t common = std::min(left.size(), right.size());
  if (common > 0 && !left.is_wide() && !right.is_wide()) {
    if (const int order = std::memcmp(heap.body(first), heap.body(second), common); order != 0) return order;
  } else {
    for (std::uint32_t position = 0; position < common; ++position) {
      if (left[position] != right[position]) return left[position] < right[position] ? -1 : 1;
    }
  }
  return static_cast<int>(left.size()) - static_cast<int>(right.size());
}

bool strings_equal(const Heap& heap, Value first, Value second) {
  return heap.length(first) == heap.length(second) && compare_strings(heap, first, second) == 0;
}

void set_character(Heap& heap, Value target, std::uint32_t position, char32_t character) {
  if (character > kMaxLatin1 || !heap.is(target, Kind::String)) {
    return fill_string(heap, target, {position, position + 1}, character);
  }
  for (std::uint8_t& byte : heap.edit_bytes(target, position, 1)) byte = static_cast<std::uint8_t>(character);
}

void fill_string(Heap& heap, Value target, Range range, char32_t character) {
  const Root kept(heap, target);
  range = range.cut_to(StringView(heap, target).size());
  if (range.size() == 0) return;
  widen_for(heap, target, character);
  if (heap.is(target, Kind::WideString)) {
    std::ranges::fill(heap.edit_words(target, range.start, range.size()), character);
  } else if (character <= kMaxLatin1) {
    std::ranges::fill(heap.edit_bytes(target, range.start, range.size()), static_cast<std::uint8_t>(character));
  }
}

void copy_characters(Heap& heap, Value target, std::uint32_t at, Value source, Range range) {
  const Root kept_target(heap, target);
  const Root kept_source(heap, source);
  range = range.cut_to(StringView(heap, source).size());
  if (heap.is(target, Kind::String)) widen_for(heap, target, union_of_bits(StringView(heap, source), range));
  if (heap.failed()) return;
  if (heap.is(target, Kind::WideString)) {
    copy_units(heap, heap.edit_words(target, at, range.size()), source, range.start);
  } else if (heap.is(target, Kind::String)) {
    copy_units(heap, heap.edit_bytes(target, at, range.size()), source, range.start);
  }
}

Value substring(Heap& heap, Value string, Range range) {
  const Root kept(heap, string);
  const StringView characters(heap, string);
  range = range.cut_to(characters.size());
  const Value copy = make_blank_string(heap, range.size(), union_of_bits(characters, range));
  copy_characters(heap, copy, 0, string, range);
  return copy;
}

Value copy_bytes(Heap& heap, Value record, Range range) {
  const Root kept(heap, record);
  range = range.cut_to(static_cast<std::uint32_t>(heap.bytes(record).size()));
  const Value copy = heap.make_record(Kind::Bytevector, range.size());
  const std::span<std::uint8_t> bytes = heap.edit_bytes(copy);
  std::copy_n(heap.bytes(record).begin() + range.start, bytes.size(), bytes.begin());
  return copy;
}

void put_text(Heap& heap, Value text, Sink& sink, Range range) {
  const Root kept(heap, text);
  range = range.cut_to(heap.length(text));
  if (is_string(heap, text)) {
    put_characters(heap, text, sink, range);
  } else {
    put_bytes(heap, text, sink, range);
  }
}

}  // namespace cradle::vm

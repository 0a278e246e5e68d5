// Vectors and bytevectors. What takes a procedure is in library/vectors.scm.

#include <algorithm>
#include <cstring>

#include "vm/image/lists.h"
#include "vm/modules/modules.h"
#include "vm/text/range.h"
#include "vm/vm.h"

namespace cradle::vm {
namespace {

// What both kinds share.

Value length_of(Heap& heap, Value record) { return Value::count(heap.length(record)); }

// The range lies within the source, and both records are of one kind. They may be the same.
void copy_elements(Heap& heap, Value target, std::uint32_t at, Value source, Range range) {
  const std::span<std::byte> room = source.is_vector() ? as_writable_bytes(heap.edit_slots(target, at, range.size()))
                                                       : as_writable_bytes(heap.edit_bytes(target, at, range.size()));
  if (room.empty()) return;
  const std::size_t offset = range.start * (source.is_vector() ? sizeof(Value) : 1);
  std::memmove(room.data(), reinterpret_cast<const std::byte*>(heap.body(source)) + offset, room.size());
}

Value copy(Heap& heap, Value source, Bound start, Bound end) {
  const Range range = checked_range(heap, source, start, end);
  const Root result(heap, heap.make_record(heap.kind(source), range.size()));
  copy_elements(heap, result, 0, source, range);
  return result;
}

void copy_into(Heap& heap, Value target, std::uint32_t at, Value source, Bound start, Bound end) {
  copy_elements(heap, target, at, source, checked_copy(heap, target, at, source, start, end));
}

Value concatenate(Heap& heap, Kind kind, const Arguments& parts) {
  const Root result(heap, heap.make_record(kind, total_length(heap, parts)));
  std::uint32_t at = 0;
  for (const Value part : parts) {
    copy_elements(heap, result, at, part, {0, heap.length(part)});
    at += heap.length(part);
  }
  return result;
}

// Vectors.

bool is_vector(Heap& /*heap*/, Value value) { return value.is_vector(); }

Value vector_ref(Heap& heap, Value vector, std::uint32_t index) {
  return check_index(heap, vector, index) ? heap.slot(vector, index) : kFailed;
}

void vector_set(Heap& heap, Value vector, std::uint32_t index, Value item) {
  if (check_index(heap, vector, index)) heap.set_slot(vector, index, item);
}

Value make_vector(Heap& heap, std::uint32_t length, Optional<Value> fill) {
  return heap.make_filled(Kind::Vector, length, fill.value_or(Value::fixnum(0)));
}

Value vector(Heap& heap, const Arguments& items) { return make_from_arguments(heap, Kind::Vector, items); }

Value list_to_vector(Heap& heap, Value list) {
  const Value result = vector_of_list(heap, list);
  return result.is_true() ? result : fail_expected(heap, "a proper list", list);
}

Value vector_to_list(Heap& heap, Value vector, Bound start, Bound end) {
  Value list = kNil;
  for (Range range = checked_range(heap, vector, start, end); range.size() > 0 && !heap.failed();) {
    list = heap.cons(heap.slot(vector, --range.end), list);
  }
  return list;
}

void vector_fill(Heap& heap, Value vector, Value fill, Bound start, Bound end) {
  const Range range = checked_range(heap, vector, start, end);
  std::ranges::fill(heap.edit_slots(vector, range.start, range.size()), fill);
}

Value vector_append(Heap& heap, const Arguments& vectors) { return concatenate(heap, Kind::Vector, vectors); }

// Bytevectors.

bool is_bytevector(Heap& heap, Value value) { return heap.is(value, Kind::Bytevector); }

Value bytevector_ref(Heap& heap, Value bytevector, std::uint32_t index) {
  return check_index(heap, bytevector, index) ? Value::count(heap.bytes(bytevector)[index]) : kFailed;
}

void bytevector_fill(Heap& heap, Value bytevector, std::uint32_t byte, Bound start, Bound end) {
  const Range range = checked_range(heap, bytevector, start, end);
  std::ranges::fill(heap.edit_bytes(bytevector, range.start, range.size()), static_cast<std::uint8_t>(byte));
}

void bytevector_set(Heap& heap, Value bytevector, std::uint32_t index, std::uint32_t byte) {
  if (check_index(heap, bytevector, index)) bytevector_fill(heap, bytevector, byte, index, index + 1);
}

Value make_bytevector(Heap& heap, std::uint32_t length, Optional<std::uint32_t> fill) {
  const Value result = heap.make_record(Kind::Bytevector, length);
  if (fill) bytevector_fill(heap, result, *fill, {}, {});
  return result;
}

Value bytevector(Heap& heap, const Arguments& bytes) {
  const Value result = heap.make_record(Kind::Bytevector, bytes.size());
  std::uint32_t position = 0;
  for (std::uint8_t& byte : heap.edit_bytes(result)) byte = static_cast<std::uint8_t>(bytes[position++].as_count());
  return result;
}

Value bytevector_append(Heap& heap, const Arguments& bytevectors) {
  return concatenate(heap, Kind::Bytevector, bytevectors);
}

constexpr Primitive kPrimitives[] = {
    {0, "vector-ref", "vector index", typed<vector_ref>},
    {1, "vector-set!", "vector index any", typed<vector_set>},
    {2, "vector-length", "vector", typed<length_of>},
    {3, "bytevector-u8-ref", "bytevector index", typed<bytevector_ref>},
    {4, "bytevector-u8-set!", "bytevector index byte", typed<bytevector_set>},
    {5, "list->vector", "list", typed<list_to_vector>},
    {6, "vector?", "any", typed<is_vector>},
    {7, "make-vector", "length:index [fill:any]", typed<make_vector>},
    {8, "vector", "any...", typed<vector>},
    {9, "vector->list", "vector [start:index] [end:index]", typed<vector_to_list>},
    {10, "vector-fill!", "vector fill:any [start:index] [end:index]", typed<vector_fill>},
    {11, "vector-copy", "vector [start:index] [end:index]", typed<copy>},
    {12, "vector-copy!", "to:vector at:index from:vector [start:index] [end:index]", typed<copy_into>},
    {13, "vector-append", "vector...", typed<vector_append>},
    {14, "bytevector?", "any", typed<is_bytevector>},
    {15, "bytevector-length", "bytevector", typed<length_of>},
    {16, "make-bytevector", "length:index [fill:byte]", typed<make_bytevector>},
    {17, "bytevector", "byte...", typed<bytevector>},
    {18, "bytevector-fill!", "bytevector fill:byte [start:index] [end:index]", typed<bytevector_fill>},
    {19, "bytevector-copy", "bytevector [start:index] [end:index]", typed<copy>},
    {20, "bytevector-copy!", "to:bytevector at:index from:bytevector [start:index] [end:index]", typed<copy_into>},
    {21, "bytevector-append", "bytevector...", typed<bytevector_append>},
};

}  // namespace

constinit const Module kVectors{.number = kVectorsModule, .name = "vectors", .primitives = kTableOf<kPrimitives>};

}  // namespace cradle::vm

// The types that a signature can name.
#include "vm/primitive.h"

#include "vm/numbers/numbers.h"
#include "vm/text/ports.h"
#include "vm/text/strings.h"
#include "vm/vm.h"

namespace cradle::vm {

Value fail_expected(Heap& heap, const char* phrase, Value found) {
  return heap.fail(
      Fault{.kind = FaultKind::Error, .message = "expected", .detail = phrase, .irritants = {found, kUnbound}});
}

Value make_from_arguments(Heap& heap, Kind kind, const Arguments& arguments) {
  const std::uint32_t count = arguments.size();
  const Value record = heap.can_make_record(count) ? heap.make_record_now(kind, count) : heap.make_record(kind, count);
  if (record == kFailed) return kFailed;
  Value* slot = count <= kPageWords ? heap.body(record) : heap.edit(record, 0, count);
  for (const Value argument : arguments) *slot++ = argument;
  return record;
}

[[gnu::noinline]] Arguments marshal::rest(Vm& vm, Given given, std::uint32_t count, std::uint32_t position) {
  return Arguments(vm, static_cast<std::uint32_t>(given - vm.region<Value>(Region::Stack)), count).from(position);
}

bool has_type(const Heap& heap, Value value, Type type) {
  switch (type) {
    case Type::Any: return true;
    case Type::Boolean: return value.is_boolean();
    case Type::Pair: return value.is_pair();
    case Type::List: return value.is_pair() || value == kNil;
    case Type::Symbol: return value.is_atom();
    case Type::Character: return value.is_character();
    case Type::String: return is_string(heap, value);
    case Type::Vector: return value.is_vector();
    case Type::Bytevector: return heap.is(value, Kind::Bytevector);
    case Type::Procedure:
      return value.is(Tag::Code) || value.is(Tag::Closure) || value.is(Family::Primitive) ||
             heap.is(value, Kind::Continuation);
    case Type::Port: return is_port(heap, value);
    case Type::Byte: return value.is_fixnum() && value.as_count() <= UINT8_MAX;
    case Type::Index: return value.is_fixnum() && value.as_fixnum() >= 0;
    case Type::ExactInteger: return is_exact_integer(heap, value);
    case Type::Real: return is_real(heap, value);
    case Type::Number: return is_number(heap, value);
  }
  return false;
}

}  // namespace cradle::vm

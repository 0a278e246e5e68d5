// Any value as a bytevector, and back.
#include "vm/serial/serial.h"

#include "vm/modules/modules.h"

namespace cradle::vm {
namespace {

Value serialize_fully(Vm& vm, Value value) { return serialize(vm, value); }

constexpr Primitive kSerialPrimitives[] = {
    {0, "serialize", "any", typed<serialize_fully>},
    {1, "deserialize", "bytevector", typed<deserialize>},
};

}  // namespace

constinit const Module kSerial{.number = kSerialModule, .name = "serial", .primitives = kTableOf<kSerialPrimitives>};

}  // namespace cradle::vm

// Stands in for the reader and the compiler, in an app that is known to need neither.
#include "vm/compiler/compiler.h"
#include "vm/compiler/libraries.h"
#include "vm/compiler/sources.h"
#include "vm/modules/modules.h"
#include "vm/processes/patterns.h"
#include "vm/text/reader.h"

namespace cradle::vm {
namespace {

Value refuse_text(Heap& heap) { return heap.fail("this app has no reader or compiler"); }

}  // namespace

constinit const Module kSyntax{.number = kSyntaxModule, .name = "syntax"};

Datum read_datum(Vm& vm, Value /*port*/, PositionListener* /*listener*/) { return {refuse_text(vm), {}}; }
Value compile(Vm& vm, Value /*form*/, Value /*top*/) { return refuse_text(vm); }
Value rewrite_recv(Expander& expander, Value /*form*/) { return refuse_text(expander.vm()); }
void look_ahead(Vm& /*vm*/, Value /*port*/) {}

// An evaluation that was packaged has read all its forms, and asks once more.
Value compile_next(Vm& /*vm*/, Value /*port*/, Value /*source_name*/, Value /*top*/, bool /*whole*/) { return kFalse; }

// Nothing can be popped, so nothing is noted.
void open_source(Vm& /*vm*/, Value /*evaluation*/) {}
void close_source(Vm& /*vm*/, Value /*evaluation*/, bool /*succeeded*/) {}
void define_global(Vm& vm, Value cell, Value value) { vm.set_car(cell, value); }

}  // namespace cradle::vm

// Input and output on ports of every sort. What takes a procedure is in library/ports.scm.

#include "vm/text/ports.h"

#include <algorithm>

#include "vm/modules/modules.h"
#include "vm/text/input.h"
#include "vm/text/output.h"
#include "vm/text/printer.h"
#include "vm/text/reader.h"
#include "vm/text/strings.h"

namespace cradle::vm {
namespace {

using Port = Optional<Value>;

Value input_port(const Vm& vm, Port port) { return port ? *port : vm.parameter(DynamicKey::InputPort, kConsoleInput); }
Value output_port(const Vm& vm, Port port) {
  return port ? *port : vm.parameter(DynamicKey::OutputPort, kConsoleOutput);
}

// Ports themselves.

template <std::uint32_t kFlags>
bool has_flags(Heap& heap, Value port) {
  return (port_flags(heap, port) & kFlags) == kFlags;
}

template <PortFlag kDirection>
void close_for(Vm& vm, Value port) {
  if ((port_flags(vm, port) & kDirection) != 0) {
    close_port(vm, port);
  } else {
    check_port(vm, port, kDirection);
  }
}

Value open_input_string(Vm& vm, Value string) { return open_source_port(vm, string_to_utf8(vm, string)); }

Value open_input_bytevector(Heap& heap, Value bytevector) {
  return make_port_record(heap, kInputPort | kBinaryPort, copy_bytes(heap, bytevector));
}

template <PortFlag kSort>
Value open_output(Heap& heap) {
  return make_port_record(heap, kOutputPort | kSort, kFalse);
}

bool collects(const Heap& heap, Value port, PortFlag sort) {
  return heap.is(port, Kind::Port) && (~port_flags(heap, port) & (kOutputPort | sort)) == 0;
}

Value get_output_string(Heap& heap, Value port) {
  if (!collects(heap, port, kTextualPort)) return fail_expected(heap, "a port from open-output-string", port);
  const auto [buffer, size] = collected_output(heap, port);
  return utf8_to_string(heap, buffer, {0, size});
}

Value get_output_bytevector(Heap& heap, Value port) {
  if (!collects(heap, port, kBinaryPort)) return fail_expected(heap, "a port from open-output-bytevector", port);
  const auto [buffer, size] = collected_output(heap, port);
  return copy_bytes(heap, buffer, {0, size});
}

// Input.

Value eof_object(Heap& /*heap*/) { return kEof; }
bool is_eof_object(Heap& /*heap*/, Value value) { return value == kEof; }

Value character_or_eof(char32_t character) { return character == kEndOfInput ? kEof : Value::character(character); }
Value byte_or_eof(char32_t byte) { return byte == kEndOfInput ? kEof : Value::count(byte); }

Value read_char(Vm& vm, Port port) { return character_or_eof(Input(vm, input_port(vm, port), kTextualPort).next()); }
Value peek_char(Vm& vm, Port port) { return character_or_eof(Input(vm, input_port(vm, port), kTextualPort).peek()); }
Value read_u8(Vm& vm, Port port) { return byte_or_eof(Input(vm, input_port(vm, port), kBinaryPort).next_byte()); }
Value peek_u8(Vm& vm, Port port) { return byte_or_eof(Input(vm, input_port(vm, port), kBinaryPort).peek_byte()); }

template <PortFlag kSort>
bool is_ready(Vm& vm, Port port) {
  return Input(vm, input_port(vm, port), kSort).is_ready();
}

Value read_line(Vm& vm, Port port) {
  Input input(vm, input_port(vm, port), kTextualPort);
  char32_t character = input.next();
  if (character == kEndOfInput) return kEof;
  StringSink line(vm);
  for (; character != kEndOfInput && !input.finish_line(character); character = input.next()) {
    line.add(character);
  }
  return line.to_string();
}

Value read_string(Vm& vm, std::uint32_t most, Port port) {
  Input input(vm, input_port(vm, port), kTextualPort);
  StringSink text(vm);
  for (std::uint32_t count = 0; count < most && input.peek() != kEndOfInput; ++count) text.add(input.next());
  return most > 0 && text.size() == 0 ? kEof : text.to_string();
}

Value read_bytevector(Vm& vm, std::uint32_t most, Port port) {
  Input input(vm, input_port(vm, port), kBinaryPort);
  StringSink bytes(vm);
  while (bytes.size() < most && input.peek_byte() != kEndOfInput && !vm.failed()) {
    bytes.put_byte(static_cast<std::uint8_t>(input.next_byte()));
  }
  return most > 0 && bytes.size() == 0 ? kEof : bytes.to_bytevector();
}

Value read_bytevector_into(Vm& vm, Value target, Port port, Bound start, Bound end) {
  const Range range = checked_range(vm, target, start, end);
  const Root bytes(vm, read_bytevector(vm, range.size(), port));
  if (*bytes == kEof) return kEof;
  const std::span<std::uint8_t> room = vm.edit_bytes(target, range.start, vm.length(bytes));
  std::copy_n(vm.bytes(bytes).begin(), room.size(), room.begin());
  return Value::count(vm.length(bytes));
}

// As (line 3 column 14), for the irritants of an error.
Value describe_place(Heap& heap, Position position) {
  const Root line(heap, heap.intern("line"));
  return heap.list({line, Value::count(position.line), heap.intern("column"), Value::count(position.column)});
}

Value port_place(Vm& vm, Value port) { return describe_place(vm, Input(vm, port, kTextualPort).position()); }

// The reader's faults carry no place, since a compiler has its own way to report one.
Value read(Vm& vm, Port port) {
  const Datum datum = read_datum(vm, input_port(vm, port));
  if (!vm.failed()) return datum.value;
  Fault fault = vm.take_fault();
  if (fault.kind == FaultKind::Read) {
    const Root irritant(vm, fault.irritants[0]);
    fault.irritants[*irritant == kUnbound ? 0 : 1] = describe_place(vm, datum.position);
  }
  return vm.fail(fault);
}

// Output.

template <PrintStyle kStyle>
void print_to(Vm& vm, Value value, Port port) {
  Output output(vm, output_port(vm, port), kTextualPort);
  if (!vm.failed()) print(vm, value, kStyle, output);
}

void write_char(Vm& vm, char32_t character, Port port) {
  Output(vm, output_port(vm, port), kTextualPort).put_character(character);
}

void newline(Vm& vm, Port port) { write_char(vm, '\n', port); }

void write_u8(Vm& vm, std::uint32_t byte, Port port) {
  const auto unit = static_cast<char>(byte);
  Output(vm, output_port(vm, port), kBinaryPort).put({&unit, 1});
}

template <PortFlag kSort>
void write_part(Vm& vm, Value text, Port port, Bound start, Bound end) {
  Output output(vm, output_port(vm, port), kSort);
  put_text(vm, text, output, checked_range(vm, text, start, end));
}

void flush_output_port(Vm& vm, Port port) { flush_port(vm, output_port(vm, port)); }

constexpr Primitive kPrimitives[] = {
    {0, "port?", "any", typed<is_port>},
    {1, "input-port?", "any", typed<has_flags<kInputPort>>},
    {2, "output-port?", "any", typed<has_flags<kOutputPort>>},
    {3, "textual-port?", "any", typed<has_flags<kTextualPort>>},
    {4, "binary-port?", "any", typed<has_flags<kBinaryPort>>},
    {5, "input-port-open?", "port", typed<has_flags<kInputPort | kOpenPort>>},
    {6, "output-port-open?", "port", typed<has_flags<kOutputPort | kOpenPort>>},
    {7, "close-port", "port", typed<close_port>},
    {8, "close-input-port", "port", typed<close_for<kInputPort>>},
    {9, "close-output-port", "port", typed<close_for<kOutputPort>>},
    {10, "open-input-string", "string", typed<open_input_string>},
    {11, "open-input-bytevector", "bytevector", typed<open_input_bytevector>},
    {12, "open-output-string", "", typed<open_output<kTextualPort>>},
    {13, "open-output-bytevector", "", typed<open_output<kBinaryPort>>},
    {14, "get-output-string", "port", typed<get_output_string>},
    {15, "get-output-bytevector", "port", typed<get_output_bytevector>},
    {16, "eof-object", "", typed<eof_object>},
    {17, "eof-object?", "any", typed<is_eof_object>},
    {18, "read", "[port]", typed<read>},
    {19, "read-char", "[port]", typed<read_char>},
    {20, "peek-char", "[port]", typed<peek_char>},
    {21, "char-ready?", "[port]", typed<is_ready<kTextualPort>>},
    {22, "read-line", "[port]", typed<read_line>},
    {23, "read-string", "count:index [port]", typed<read_string>},
    {24, "read-u8", "[port]", typed<read_u8>},
    {25, "peek-u8", "[port]", typed<peek_u8>},
    {26, "u8-ready?", "[port]", typed<is_ready<kBinaryPort>>},
    {27, "read-bytevector", "count:index [port]", typed<read_bytevector>},
    {28, "read-bytevector!", "bytevector [port] [start:index] [end:index]", typed<read_bytevector_into>},
    {29, "display", "any [port]", typed<print_to<PrintStyle::Display>>},
    {30, "write", "any [port]", typed<print_to<PrintStyle::Write>>},
    {31, "write-shared", "any [port]", typed<print_to<PrintStyle::WriteShared>>},
    {32, "write-simple", "any [port]", typed<print_to<PrintStyle::WriteSimple>>},
    {33, "newline", "[port]", typed<newline>},
    {34, "write-char", "char [port]", typed<write_char>},
    {35, "write-string", "string [port] [start:index] [end:index]", typed<write_part<kTextualPort>>},
    {36, "write-u8", "byte [port]", typed<write_u8>},
    {37, "write-bytevector", "bytevector [port] [start:index] [end:index]", typed<write_part<kBinaryPort>>},
    {38, "flush-output-port", "[port]", typed<flush_output_port>},
    {39, "%port-place", "port", typed<port_place>},
    {40, "%circular?", "any", typed<is_circular>},
};

}  // namespace

constinit const Module kPorts{.number = kPortsModule, .name = "ports", .primitives = kTableOf<kPrimitives>};

}  // namespace cradle::vm

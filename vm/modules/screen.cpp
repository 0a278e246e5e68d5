// What forms and graphics need from C++: pixels, and the stack of windows. The rest is in library/screen/.
#include <algorithm>

#include "vm/compiler/globals.h"
#include "vm/modules/modules.h"
#include "vm/screen/canvas.h"
#include "vm/screen/font.h"
#include "vm/screen/png.h"
#include "vm/screen/windows.h"
#include "vm/text/strings.h"

namespace cradle::vm {
namespace {

// Windows.

Value current_screen(Vm& vm) { return vm.is(screen::screen_of(vm), Kind::Instance) ? screen::screen_of(vm) : kFalse; }

// If two processes each make the first screen, both get the same one.
Value adopt_screen(Vm& vm, Value record) {
  if (current_screen(vm) == kFalse) vm.set_root(RootSlot::Screen, record);
  return current_screen(vm);
}

Value top_window(Vm& vm) {
  const Value windows = screen::open_windows(vm);
  return windows.is_pair() ? vm.car(windows) : kFalse;
}

void queue_input(Vm& vm, Value window, Value input) {
  screen::set_inputs(vm, window, vm.cons(input, vm.slot(window, screen::WindowSlot::Inputs)));
}

// Drawing.

// A program that assigns *gstate* has a variable of its own by that name, which the library's code does not see.
Value assigned_gstate(Vm& vm, Value otherwise) {
  const Value value = vm.car(binding_at(vm, kSessionTop, vm.find_atom("*gstate*")));
  return value == kFailed || value == kUnbound ? otherwise : value;
}

std::int32_t coordinate(Value number) {
  return number.is_fixnum() ? std::clamp(number.as_fixnum(), -screen::kFarthest, screen::kFarthest) : 0;
}

// Ink is a colour, or anything else to invert.
screen::Brush brush_of(Heap& heap, Value canvas, Value ink) {
  return {heap, canvas, ink.is_fixnum() ? std::optional(static_cast<screen::Colour>(ink.as_count())) : std::nullopt};
}

void draw_line(Heap& heap, Value canvas, Value ink, Value from_x, Value from_y, Value to_x, Value to_y) {
  brush_of(heap, canvas, ink).line({coordinate(from_x), coordinate(from_y)}, {coordinate(to_x), coordinate(to_y)});
}

void draw_box(Heap& heap, Value canvas, Value ink, Value corner, Value width, Value height, Value radius) {
  brush_of(heap, canvas, ink)
      .box({coordinate(heap.car(corner)), coordinate(heap.cdr(corner))}, coordinate(width), coordinate(height),
           coordinate(radius));
}

void draw_text(Heap& heap, Value canvas, Value ink, Value corner, std::uint32_t font_number, Value string) {
  const screen::Font font(font_number);
  screen::Point at{coordinate(heap.car(corner)), coordinate(heap.cdr(corner))};
  for (std::uint32_t each = 0; each < heap.length(string) && at.x < screen::kSide; ++each) {
    const char32_t character = StringView(heap, string)[each];
    font.draw(brush_of(heap, canvas, ink), at, character);
    at.x += font.width_of(character);
  }
}

// A pair of the width and the height.
Value text_size(Heap& heap, std::uint32_t font_number, Value string) {
  const screen::Font font(font_number);
  const StringView characters(heap, string);
  std::int32_t width = 0;
  for (std::uint32_t each = 0; each < characters.size() && width < screen::kFarthest; ++each) {
    width += font.width_of(characters[each]);
  }
  return heap.cons(Value::fixnum(width), Value::fixnum(font.height()));
}

Value canvas_to_png(Heap& heap, Value canvas) {
  const Value file = heap.make_record(Kind::Bytevector, screen::kPngBytes);
  if (heap.failed()) return kFailed;
  auto next = heap.edit_bytes(file).begin();
  screen::write_png(heap.bytes(canvas), [&next](std::uint8_t byte) { *next++ = byte; });
  return file;
}

std::uint32_t rgb_to_index(Heap& /*heap*/, std::uint32_t red, std::uint32_t green, std::uint32_t blue) {
  return screen::nearest_colour(
      {static_cast<std::uint8_t>(red), static_cast<std::uint8_t>(green), static_cast<std::uint8_t>(blue)});
}

Value index_to_rgb(Heap& heap, std::uint32_t colour) {
  const screen::Rgb rgb = screen::rgb_of(static_cast<screen::Colour>(colour));
  return heap.list({Value::count(rgb.red), Value::count(rgb.green), Value::count(rgb.blue)});
}

constexpr Primitive kPrimitives[] = {
    {0, "%current-screen", "", typed<current_screen>},
    {1, "%adopt-screen", "any", typed<adopt_screen>},
    {2, "%top-window", "", typed<top_window>},
    {3, "%raise-window", "window:any", typed<screen::raise_window>},
    {4, "%queue-input", "window:any input:pair", typed<queue_input>},
    {5, "%await-input", "window:any seconds:any", typed<screen::await_input>},
    {6, "%take-input", "window:any", typed<screen::take_input>},
    {7, "%running-owner", "", typed<screen::running_owner>},
    {8, "%assigned-gstate", "otherwise:any", typed<assigned_gstate>},
    {9, "%draw-line", "canvas:bytevector ink:any x:any y:any to-x:any to-y:any", typed<draw_line>},
    {10, "%draw-box", "canvas:bytevector ink:any corner:pair width:any height:any radius:any", typed<draw_box>},
    {11, "%draw-text", "canvas:bytevector ink:any corner:pair font:index string", typed<draw_text>},
    {12, "%text-size", "font:index string", typed<text_size>},
    {13, "%canvas->png", "canvas:any", typed<canvas_to_png>},
    {14, "rgb->index", "red:byte green:byte blue:byte", typed<rgb_to_index>},
    {15, "index->rgb", "colour:byte", typed<index_to_rgb>},
};

}  // namespace

constinit const Module kScreen{.number = kScreenModule, .name = "screen", .primitives = kTableOf<kPrimitives>};

}  // namespace cradle::vm

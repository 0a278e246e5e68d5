// The view of a screen, as JSON. Forms and controls are written from the names of their records' fields, so only the
// Scheme library and the page know what a control is.
#include <algorithm>

#include "vm/image/lists.h"
#include "vm/screen/png.h"
#include "vm/screen/screen.h"
#include "vm/screen/windows.h"
#include "vm/text/strings.h"

namespace cradle::vm::screen {
namespace {

constexpr std::uint32_t kViewFormat = 1;
constexpr std::uint32_t kWindowsInView = 6;
// No image, however made, leads past these. Lists and strings are cut short, and what lies too deep is null.
constexpr std::size_t kViewBytes = std::size_t{3} << 20;
constexpr std::uint32_t kViewDepth = 8;

class ViewWriter final : private Sink {
 public:
  ViewWriter(const Heap& heap, FunctionRef<void(std::string_view)> write) : heap_(heap), write_(write) {}

  void put_screen(Value screen) {
    put("{\"format\":");
    put_number(kViewFormat);
    put(",\"receipts\":");
    put_list(heap_.slot(screen, ScreenSlot::Receipts), 1);
    put(",\"sounds\":");
    put_list(heap_.slot(screen, ScreenSlot::Sounds), 1);
    put(",\"windows\":[");
    std::uint32_t count = 0;
    for (const Value window : Items(heap_, open_windows(heap_))) {
      if (count == kWindowsInView || !is_open(heap_, window)) continue;
      if (count++ > 0) put(",");
      put_window(window);
    }
    put("]}");
  }

 private:
  void put(std::string_view text) override {
    written_ += text.size();
    write_(text);
  }
  bool is_full() const { return written_ >= kViewBytes; }

  void put_window(Value window) {
    put("{\"number\":");
    put_value(heap_.slot(window, WindowSlot::Number), 1);
    put(",\"listening\":");
    put_value(Value::boolean(is_listening(heap_, window)), 1);
    put(",\"behind\":");
    put_value(Value::boolean(heap_.slot(window, WindowSlot::Inputs).is_pair()), 1);
    put(",\"canvas\":");
    put_canvas(heap_.slot(window, WindowSlot::Canvas));
    put(",\"form\":");
    put_value(heap_.slot(window, WindowSlot::Form), 1);
    put("}");
  }

  // A PNG file in base 64.
  void put_canvas(Value canvas) {
    if (!heap_.is(canvas, Kind::Bytevector)) return put("false");
    static constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::uint32_t bits = 0;
    std::uint32_t bit_count = 0;
    const auto add_bits = [&](std::uint32_t more, std::uint32_t count) {
      bits = bits << count | more;
      for (bit_count += count; bit_count >= 6; bit_count -= 6) put({&kDigits[bits >> (bit_count - 6) & 63], 1});
    };
    put("\"");
    write_png(heap_.bytes(canvas), [&](std::uint8_t byte) { add_bits(byte, 8); });
    static_assert(kPngBytes % 3 == 1, "this is the padding of one last byte");
    add_bits(0, 4);
    put("==\"");
  }

  void put_value(Value value, std::uint32_t depth) {
    if (depth > kViewDepth) return put("null");
    if (value.is_boolean()) return put(value.is_true() ? "true" : "false");
    if (value.is_fixnum()) return put_integer(value.as_fixnum());
    if (value.is_atom() || is_string(heap_, value)) return put_string(value);
    if (value.is_pair() || value == kNil) return put_list(value, depth);
    if (heap_.is(value, Kind::Instance)) return put_record(value, depth);
    put("null");
  }

  void put_integer(std::int32_t number) {
    if (number < 0) put("-");
    put_number(static_cast<std::uint64_t>(std::max(number, -number)));
  }

  // The symbols of a screen are the library's own, and ASCII.
  void put_string(Value text) {
    put("\"");
    const StringView characters(heap_, text);
    for (std::uint32_t each = 0; each < heap_.length(text) && !is_full(); ++each) {
      const char32_t character = text.is_atom() ? heap_.bytes(text)[each] : characters[each];
      if (character < ' ' || character == '"' || character == '\\') {
        put("\\u");
        put_hex(character, 4);
      } else {
        put_character(character);
      }
    }
    put("\"");
  }

  void put_list(Value list, std::uint32_t depth) {
    put("[");
    for (Items items(heap_, list); items != Items::end() && !is_full(); ++items) {
      if (items.rest() != list) put(",");
      put_value(*items, depth + 1);
    }
    put("]");
  }

  void put_record(Value record, std::uint32_t depth) {
    put("{");
    std::uint32_t slot = 0;
    for (const Value name : Items(heap_, heap_.slot(heap_.slot(record, 0), 1))) {
      if (!name.is_atom() || is_full()) break;
      if (slot > 0) put(",");
      put_string(name);
      put(":");
      put_value(heap_.slot(record, ++slot), depth + 1);
    }
    put("}");
  }

  const Heap& heap_;
  FunctionRef<void(std::string_view)> write_;
  std::size_t written_ = 0;
};

}  // namespace

void write_view(const Heap& heap, FunctionRef<void(std::string_view)> write) {
  ViewWriter(heap, write).put_screen(screen_of(heap));
}

}  // namespace cradle::vm::screen

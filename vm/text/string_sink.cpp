#include "vm/text/string_sink.h"

#include <algorithm>

#include "vm/text/strings.h"

namespace cradle::vm {

Value append_bytes(Heap& heap, Value buffer, std::uint32_t used, std::string_view bytes) {
  constexpr std::size_t kLeastCapacity = 16;
  Root kept(heap, buffer);
  const std::size_t capacity = heap.is(buffer, Kind::Bytevector) ? heap.length(buffer) : 0;
  const std::size_t needed = used + bytes.size();
  if (needed > capacity) {
    const std::size_t roomy = std::clamp<std::size_t>(capacity + capacity / 2, kLeastCapacity, Header::kMaxLength);
    const Value larger = heap.make_record(Kind::Bytevector, std::max(needed, roomy));
    if (heap.failed()) return buffer;
    const std::span<std::uint8_t> copy = heap.edit_bytes(larger, 0, used);
    std::copy_n(heap.bytes(buffer).begin(), std::min(copy.size(), capacity), copy.begin());
    kept = larger;
  }
  const std::span<std::uint8_t> room = heap.edit_bytes(kept, used, static_cast<std::uint32_t>(bytes.size()));
  std::copy_n(reinterpret_cast<const std::uint8_t*>(bytes.data()), room.size(), room.begin());
  return kept;
}

void StringSink::put(std::string_view text) {
  if (size_ + text.size() <= near_.size()) {
    std::copy(text.begin(), text.end(), near_.begin() + size_);
  } else {
    if (is_near()) spilled_ = append_bytes(heap_, spilled_, 0, {near_.data(), size_});
    spilled_ = append_bytes(heap_, spilled_, size_, text);
    if (heap_.failed()) return;
  }
  size_ += static_cast<std::uint32_t>(text.size());
}

std::string_view StringSink::text() const { return {is_near() ? near_.data() : heap_.text(spilled_).data(), size_}; }

Value StringSink::to_string() {
  return is_near() ? make_string(heap_, text()) : utf8_to_string(heap_, spilled_, {0, size_});
}

Value StringSink::to_bytevector() {
  return is_near() ? heap_.make_bytes(Kind::Bytevector, text()) : copy_bytes(heap_, spilled_, {0, size_});
}

Value StringSink::to_atom() {
  if (is_near()) return heap_.intern(text());
  const Value name = to_bytevector();
  return heap_.failed() ? kFailed : heap_.intern(name);
}

}  // namespace cradle::vm

// Checking references, closures and continuations.
#include "vm/verifier.h"

#include <algorithm>

#include "vm/code/checker.h"
#include "vm/interpreter/stack.h"

namespace cradle::vm {

// Each check returns what is wrong, or null.
class Verifier {
 public:
  // With no vector of objects, it checks the whole heap.
  explicit Verifier(Heap& heap, Value objects = kFalse) : heap_(heap), objects_(objects), checker_(heap, nullptr) {}

  Status run() {
    // Whether a reference is sound depends on the headers of code, and whether a frame is on all of its code.
    const char* flaw = each_record(&Verifier::check_length);
    if (flaw == nullptr && !heap_.try_resize(Region::Scratch, longest_code_ / 8 + 1)) {
      return {Problem::NoMemory, "there is too little memory to verify the image"};
    }
    checker_ = CodeChecker(heap_, heap_.region<std::uint8_t>(Region::Scratch));
    if (flaw == nullptr) flaw = check_cells();
    if (flaw == nullptr) flaw = each_record(&Verifier::check_contents);
    if (flaw == nullptr) flaw = each_record(&Verifier::check_frames);
    heap_.try_resize(Region::Scratch, 0);
    return flaw == nullptr ? Status() : Status(Problem::Damaged, flaw);
  }

  // Region::Scratch has another use once a machine runs.
  const char* run_on_objects() {
    const char* flaw = each_record(&Verifier::check_length);
    const Value notes = heap_.make_record(Kind::Bytevector, longest_code_ / 8 + 1);
    if (flaw != nullptr || heap_.failed()) return flaw;
    checker_ = CodeChecker(heap_, heap_.fresh_bytes(notes).data());
    flaw = each_record(&Verifier::check_contents);
    return flaw != nullptr ? flaw : each_record(&Verifier::check_frames);
  }

 private:
  static constexpr const char* kDangling = "a value refers to nothing of its kind";

  const char* each_record(const char* (Verifier::*check)(Value)) {
    for (const Value object : heap_.slots(objects_)) {
      if (const char* flaw = object.is_record() ? (this->*check)(object) : nullptr) return flaw;
    }
    for (std::uint32_t index = 0; objects_ == kFalse && index < heap_.records_.capacity(); ++index) {
      if (!heap_.records_.is_old(index)) continue;
      if (const char* flaw = (this->*check)(Value::reference(Tag::Record, index))) return flaw;
    }
    return nullptr;
  }

  // The interpreter reads the first slots of these without asking.
  const char* check_length(Value record) {
    std::uint32_t least = 0;
    switch (heap_.kind(record)) {
      case Kind::Code:
        if (heap_.length(record) > Code::kMaxBytes) return "a procedure is too long";
        longest_code_ = std::max(longest_code_, heap_.length(record));
        least = Code::kHeaderBytes + 1;
        break;
      case Kind::Closure:
      case Kind::Instance: least = 1; break;
      case Kind::Continuation: least = static_cast<std::uint32_t>(ContinuationSlot::Frames); break;
      default: break;
    }
    return heap_.length(record) < least ? "a record is too short for its kind" : nullptr;
  }

  bool is_sound(Value value) const {
    if (!value.is_reference() || objects_.is_true()) return true;
    if (value.is_pair()) return heap_.cells_.holds(value.index());
    if (value.is_float()) return heap_.floats_.holds(value.index());
    if (!heap_.records_.holds(value.index())) return false;
    const bool is_procedure = heap_.is(value, Kind::Code) && Code(heap_.body(value)).capture_count() == 0;
    return value.is(is_procedure ? Tag::Code : tag_of(heap_.kind(value)));
  }

  bool are_sound(std::span<const Value> values) const {
    return std::all_of(values.begin(), values.end(), [this](Value value) { return is_sound(value); });
  }

  const char* check_cells() const {
    bool sound = are_sound(heap_.root_.slots);
    for (std::uint32_t chunk = 0; chunk < heap_.cells_.chunk_count; ++chunk) {
      for_each_item(chunk, heap_.cells_.chunks[chunk].live, [&](std::uint32_t cell) {
        sound = sound && is_sound(heap_.cars()[cell]) && is_sound(heap_.cdrs()[cell]);
      });
    }
    return sound ? nullptr : kDangling;
  }

  const char* check_contents(Value record) {
    if (!are_sound(heap_.slots(record))) return kDangling;
    if (heap_.is(record, Kind::Closure) && !is_template(heap_, heap_.slot(record, 0), heap_.length(record) - 1)) {
      return "a closure does not fit its code";
    }
    if (!heap_.is(record, Kind::Code)) return nullptr;
    return checker_.check(Code(heap_.body(record)), [this](Value value) { return is_sound(value); });
  }

  // Continuations.

  const char* check_frames(Value record) {
    if (!heap_.is(record, Kind::Continuation)) return nullptr;
    const auto words = heap_.slots(record);
    const Value next = heap_.slot(record, ContinuationSlot::Next);
    if (next != kFalse && !heap_.is(next, Kind::Continuation)) return "a continuation leads to something else";

    for (auto frames = words.subspan(static_cast<std::size_t>(ContinuationSlot::Frames)); !frames.empty();) {
      const Link link(frames.back());
      const std::uint32_t size = link.slots() + kFrameHeader;
      if (!frames.back().is_fixnum() || size > frames.size() || !can_go_on(frames[frames.size() - size], link)) {
        return "a continuation has a broken frame";
      }
      frames = frames.first(frames.size() - size);
    }
    return nullptr;
  }

  bool can_go_on(Value procedure, Link link) {
    if (!is_compiled(procedure) || link.kind() >= Link::Bottom) return false;
    const Code code(heap_, procedure);
    if (link.slots() > code.frame_size() || !checker_.starts_instruction(code, link.offset())) return false;
    return link.kind() != Link::Inline || instruction_of(plain_of(code.begin()[link.offset()])).is_inline();
  }

  Heap& heap_;
  Value objects_;
  std::uint32_t longest_code_ = 0;
  CodeChecker checker_;
};

Status verify(Heap& heap) { return Verifier(heap).run(); }
const char* verify_objects(Heap& heap, Value objects) { return Verifier(heap, objects).run_on_objects(); }

}  // namespace cradle::vm

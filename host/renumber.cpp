// Copying and fingerprinting an image. Both number the objects breadth first, as they meet them.
#include "host/renumber.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <unordered_map>
#include <vector>

#include "vm/code/code.h"
#include "vm/image/lists.h"
#include "vm/interpreter/process_table.h"

namespace cradle::host {

namespace {

using vm::Kind;
using vm::RootSlot;
using vm::Tag;
using vm::Value;

// Gives each object that it is shown the next number of its space, and keeps them in that order.
class Numbering {
 public:
  Value number(Value value) {
    if (!value.is_reference()) return value;
    const Tag space = value.is_record() ? Tag::Record : value.tag();
    std::vector<Value>& objects = objects_of(space);
    const auto [entry, is_new] = numbers_.emplace(Value::reference(space, value.index()).bits(), objects.size());
    if (is_new) {
      objects.push_back(value);
      order_.push_back(value);
    }
    return Value::reference(value.tag(), entry->second);
  }

  // Visits each object once, also those that `visit` goes on to number.
  void drain(vm::FunctionRef<void(Value)> visit) {
    for (; visited_ < order_.size(); ++visited_) visit(order_[visited_]);
  }

  std::vector<Value>& objects_of(Tag space) {
    return space == Tag::Pair ? cells_ : (space == Tag::Float ? floats_ : records_);
  }

 private:
  std::unordered_map<std::uint32_t, std::uint32_t> numbers_;
  std::vector<Value> cells_;
  std::vector<Value> floats_;
  std::vector<Value> records_;
  std::vector<Value> order_;
  std::size_t visited_ = 0;
};

using Words = std::vector<std::uint32_t>;

std::span<const std::uint8_t> bytes_of(const Words& words) {
  return {reinterpret_cast<const std::uint8_t*>(words.data()), words.size() * sizeof(words[0])};
}

// The header and payload of a record, with `slot_of` for each slot and `constant_of` for each value in code.
Words rewrite_record(const vm::Heap& heap, Value record, vm::FunctionRef<Value(std::uint32_t position)> slot_of,
                     vm::FunctionRef<Value(Value)> constant_of) {
  const vm::Header header = heap.header(record);
  Words words(1 + header.payload_words());
  std::memcpy(words.data(), heap.body(record) - 1, words.size() * sizeof(words[0]));
  for (std::uint32_t position = 0; position < header.slot_count(); ++position)
    words[1 + position] = slot_of(position).bits();
  if (header.kind() == Kind::Code) {
    vm::replace_constants({reinterpret_cast<std::uint8_t*>(&words[1 + header.slot_count()]), header.length()},
                          constant_of);
  }
  return words;
}

template <typename Position>
bool is_slot(const vm::Heap& heap, Value record, std::uint32_t position, Kind kind, Position wanted) {
  return heap.is(record, kind) && position == static_cast<std::uint32_t>(wanted);
}

std::vector<Value> evaluations_of(const vm::Heap& heap) {
  std::vector<Value> evaluations;
  for (const Value evaluation : vm::Items(heap, heap.root(RootSlot::Evaluations))) evaluations.push_back(evaluation);
  return evaluations;
}

class Copy {
 public:
  Copy(vm::Vm& source, vm::Machine& target) : heap_(source), target_(target), loader_(target.loader()) {}

  vm::Status run() {
    vm::RootRecord root = heap_.root_record();
    cut_transcripts();
    for (Value& slot : root.slots) slot = translate(slot);
    numbering_.drain([this](Value object) { contents_of(object); });
    root.modules = modules_;
    root.slots[static_cast<std::size_t>(RootSlot::Numbering)] =
        Value::count((heap_.root(RootSlot::Numbering).as_count() + 1) & Value::kMaxFixnum);

    add_records();
    add_chunks(vm::Section::Cells, Tag::Pair);
    add_chunks(vm::Section::Floats, Tag::Float);
    if (!status_.ok()) return status_;
    loader_.set_root(root);
    if (target_.heap_bytes() > target_.vm().limits().heap_bytes)
      return {vm::Problem::NoMemory, "the image is larger than the heap"};
    return target_.open(loader_, {.verify = false});
  }

 private:
  // The oldest output that the target would not keep is left behind.
  void cut_transcripts() {
    std::vector<Value> evaluations = evaluations_of(heap_);
    evaluations.push_back(heap_.root(RootSlot::Output));
    evaluations.push_back(heap_.root(RootSlot::Background));
    for (const Value evaluation : evaluations) {
      if (vm::is_evaluation(heap_, evaluation))
        cuts_[evaluation.bits()] = vm::cut_transcript(heap_, evaluation, target_.vm().limits().output_bytes);
    }
  }

  Value translate(Value value) {
    if (value.is(vm::Family::Primitive)) modules_ |= std::uint64_t{1} << value.as_builtin().module % vm::kModuleLimit;
    return numbering_.number(value);
  }

  Value slot_of(Value record, std::uint32_t position) const {
    if (is_slot(heap_, record, position, Kind::Code, vm::CodeSlot::Debug) && !target_.vm().limits().debug_info)
      return vm::kFalse;
    const auto cut = cuts_.find(record.bits());
    if (cut == cuts_.end()) return heap_.slot(record, position);
    switch (vm::EvaluationSlot(position)) {
      case vm::EvaluationSlot::Transcript: return cut->second.parts;
      case vm::EvaluationSlot::LastPart: return cut->second.parts.is_pair() ? heap_.slot(record, position) : vm::kFalse;
      case vm::EvaluationSlot::KeptBytes: return Value::count(cut->second.kept_bytes);
      case vm::EvaluationSlot::DroppedBytes:
        return Value::count(
            static_cast<std::uint32_t>(std::min<std::uint64_t>(cut->second.dropped_bytes, Value::kMaxFixnum)));
      default: return heap_.slot(record, position);
    }
  }

  Words contents_of(Value object) {
    if (object.is_pair()) return {translate(heap_.car(object)).bits(), translate(heap_.cdr(object)).bits()};
    if (object.is_float()) {
      const auto halves = std::bit_cast<std::array<std::uint32_t, 2>>(heap_.float_value(object));
      return {halves[0], halves[1]};
    }
    if (heap_.is(object, Kind::Code)) note_instructions(vm::Code(heap_.body(object)));
    return rewrite_record(
        heap_, object, [&](std::uint32_t position) { return translate(slot_of(object, position)); },
        [this](Value constant) { return translate(constant); });
  }

  void note_instructions(vm::Code code) {
    for (const std::uint8_t* at = code.begin(); at != code.end(); at += vm::size_at(at)) {
      const vm::Instruction& instruction = vm::instruction_of(vm::plain_of(*at));
      if (instruction.is_inline()) translate(Value::builtin(vm::Family::Primitive, instruction.primitive()));
    }
  }

  void add(vm::PieceId piece, const Words& words) {
    if (status_.ok()) status_ = loader_.add(piece, bytes_of(words));
  }

  void add_records() {
    std::uint32_t index = 0;
    for (const Value record : numbering_.objects_of(Tag::Record))
      add({vm::Section::Records, index++}, contents_of(record));
  }

  void add_chunks(vm::Section section, Tag space) {
    const std::span<const Value> objects = numbering_.objects_of(space);
    for (std::size_t first = 0; first < objects.size(); first += vm::kChunkItems) {
      const std::size_t count = std::min<std::size_t>(vm::kChunkItems, objects.size() - first);
      Words words(1 + 2 * count, UINT32_MAX >> (vm::kChunkItems - count));
      for (std::size_t each = 0; each < count; ++each) {
        const Words halves = contents_of(objects[first + each]);
        // The cars come before the cdrs, but the halves of a float stay together.
        words[1 + (space == Tag::Pair ? each : 2 * each)] = halves[0];
        words[1 + (space == Tag::Pair ? count + each : 2 * each + 1)] = halves[1];
      }
      add({section, static_cast<std::uint32_t>(first / vm::kChunkItems)}, words);
    }
  }

  vm::Vm& heap_;
  vm::Machine& target_;
  vm::ImageLoader loader_;
  Numbering numbering_;
  std::unordered_map<std::uint32_t, vm::TranscriptCut> cuts_;
  std::uint64_t modules_ = 0;
  vm::Status status_;
};

// Pausing, waking and taking turns change these, and nothing else of a process.
bool is_for_scheduling(vm::ProcessSlot slot) {
  using enum vm::ProcessSlot;
  return slot == Place || slot == Flags || slot == Evaluation || slot == Next || slot == WakeLow || slot == WakeHigh ||
         slot == Timer;
}

// What a slot counts as. An atom is only its name: what that means is seen from the stack of sources.
Value essence_of(const vm::Heap& heap, Value record, std::uint32_t position, bool is_evaluation) {
  const bool is_incidental = heap.is(record, Kind::Atom) ||
                             is_slot(heap, record, position, Kind::Code, vm::CodeSlot::Debug) ||
                             (heap.is(record, Kind::Process) && is_for_scheduling(vm::ProcessSlot(position))) ||
                             (is_evaluation && position >= static_cast<std::uint32_t>(vm::EvaluationSlot::Transcript));
  return is_incidental ? vm::kFalse : heap.slot(record, position);
}

}  // namespace

vm::Status renumber(vm::Machine& source, vm::Machine& target) {
  source.image();
  return Copy(source.vm(), target).run();
}

void fingerprint(vm::Machine& machine, vm::FunctionRef<void(std::span<const std::uint8_t>)> emit) {
  machine.image();
  const vm::Heap& heap = machine.vm();
  Numbering numbering;
  const auto number = [&numbering](Value value) { return numbering.number(value); };

  Words roots{static_cast<std::uint32_t>(heap.dialect())};
  for (const RootSlot slot :
       {RootSlot::Sources, RootSlot::Entry, RootSlot::Rebound, RootSlot::Libraries, RootSlot::ModuleState,
        RootSlot::Prefixes, RootSlot::Evaluations, RootSlot::Shell, RootSlot::Screen}) {
    roots.push_back(number(heap.root(slot)).bits());
  }
  vm::for_each_process(heap, [&](Value process) { roots.push_back(number(process).bits()); });
  emit(bytes_of(roots));

  const std::vector<Value> evaluations = evaluations_of(heap);
  numbering.drain([&](Value object) {
    if (object.is_pair()) return emit(bytes_of({number(heap.car(object)).bits(), number(heap.cdr(object)).bits()}));
    if (object.is_float()) return emit(std::bit_cast<std::array<std::uint8_t, 8>>(heap.float_value(object)));
    const bool is_evaluation =
        heap.is(object, Kind::Tuple) && std::find(evaluations.begin(), evaluations.end(), object) != evaluations.end();
    emit(bytes_of(rewrite_record(
        heap, object, [&](std::uint32_t position) { return number(essence_of(heap, object, position, is_evaluation)); },
        number)));
  });
}

}  // namespace cradle::host

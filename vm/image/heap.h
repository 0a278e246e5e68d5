// The image in memory: the car and cdr blocks, the float store, records behind their table, and the root.
//
// Three rules hold for all code that touches it.
//
//  1. Any allocation may collect. A value that is needed afterwards, and is not reachable from one that is, sits in a
//     Root. Allocators keep their own arguments alive. A value never changes when its object moves.
//  2. Any allocation may move memory, so it ends the life of every span and pointer into the heap. So does a write to
//     a string, vector, bytevector, instance or atom from before the current step, which a board may have to fetch
//     from flash first.
//  3. Accessors are total. The car of a number is kFailed, and a write past the end of a record does nothing. So no
//     structure, however malformed, leads outside the image, and after a failure code may run on to a convenient place
//     before it asks failed().
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <string_view>
#include <utility>

#include "vm/function_ref.h"
#include "vm/image/memory.h"
#include "vm/image/pages.h"
#include "vm/image/record.h"
#include "vm/image/root.h"
#include "vm/image/space.h"
#include "vm/image/value.h"
#include "vm/limits.h"

namespace cradle::vm {

enum class FaultKind : std::uint8_t {
  None = 0,
  Error = 1,
  Read = 2,  // For read-error?.
  File = 3,  // For file-error?.
  Syntax = 4,
  HeapFull = 5,
  Unbound = 6,
  Arity = 7,
  Raised = 8,  // The first irritant is the object to raise.
  Stop = 9,    // The host wants the evaluation ended; no handler sees this.
  // A primitive has done nothing, and is to be called again once the host has had a turn. No handler sees this either.
  Postponed = 10,
};

// A Scheme error on its way from C++ to the interpreter, which raises it.
struct Fault {
  FaultKind kind = FaultKind::None;
  const char* message = "";  // Both are prose: see prose.h.
  const char* detail = "";   // It follows the message after a space.
  std::array<Value, 2> irritants{kUnbound, kUnbound};
};

class Root;
class RootedSpan;
class StillStack;

class Heap {
 public:
  Heap(Memory& memory, const Limits& limits);
  Heap(const Heap&) = delete;
  Heap& operator=(const Heap&) = delete;

  // Pairs.
  Value cons(Value car, Value cdr) { return can_cons() ? cons_now(car, cdr) : cons_slowly(car, cdr); }
  Value car(Value pair) const { return pair.is_pair() ? cars()[pair.index()] : kFailed; }
  Value cdr(Value pair) const { return pair.is_pair() ? cdrs()[pair.index()] : kFailed; }
  void set_car(Value pair, Value car) { write_cell(cars(), pair, car); }
  void set_cdr(Value pair, Value cdr) { write_cell(cdrs(), pair, cdr); }
  Value list(std::initializer_list<Value> items, Value tail = kNil);

  // Floats.
  Value make_float(double number) { return can_make_float() ? make_float_now(number) : make_float_slowly(number); }
  double float_value(Value number) const { return number.is_float() ? floats()[number.index()] : 0; }

  // Records. A length is in the unit of the kind's layout.
  Value make_record(Kind kind, std::size_t length);  // Filled with zeros.
  Value make_filled(Kind kind, std::size_t length, Value fill);
  Value make_tuple(Kind kind, std::initializer_list<Value> slots);
  Value make_bytes(Kind kind, std::string_view bytes);  // `bytes` lie outside the heap.

  Header header(Value record) const { return record.is_record() ? Header(body(record)[-1]) : Header(Kind::None, 0); }
  Kind kind(Value value) const { return header(value).kind(); }
  bool is(Value value, Kind wanted) const { return kind(value) == wanted; }
  std::uint32_t length(Value record) const { return header(record).length(); }

  // Each view is empty for a record that has nothing of its sort.
  std::span<const Value> slots(Value record) const;
  std::span<const std::uint8_t> bytes(Value record) const;
  std::span<const std::uint32_t> words(Value record) const;
  std::string_view text(Value record) const;  // The bytes, as characters.

  // Writable views of `count` elements from `start`, cut to the record's length; empty after a failure.
  // Nothing here changes code, a closure, a continuation or the name of an atom, which the machine has to trust.
  std::span<Value> edit_slots(Value record, std::uint32_t start = 0, std::uint32_t count = UINT32_MAX);
  std::span<std::uint8_t> edit_bytes(Value record, std::uint32_t start = 0, std::uint32_t count = UINT32_MAX);
  std::span<std::uint32_t> edit_words(Value record, std::uint32_t start = 0, std::uint32_t count = UINT32_MAX);

  // `position` is a number, or an enumerator that names the slot.
  template <typename Position>
  Value slot(Value record, Position position) const {
    return slot_at(record, static_cast<std::uint32_t>(position));
  }
  template <typename Position>
  void set_slot(Value record, Position position, Value value) {
    set_slot_at(record, static_cast<std::uint32_t>(position), value);
  }

  // Shortens a vector, or a record of bytes or words.
  void truncate(Value record, std::uint32_t length);
  // Exchanges the kinds and contents of two strings, or of two records of one kind: how a record grows or widens.
  void swap_bodies(Value first, Value second);

  // The atom of that name, made if there is none. The name is UTF-8, and lies outside the heap or in a record.
  Value intern(std::string_view name);
  CRADLE_SHARED Value intern(const char* name) { return intern(std::string_view(name)); }
  Value intern(Value bytes);
  Value find_atom(std::string_view name) const;  // #f if there is none.
  void for_each_atom(FunctionRef<void(Value)> visit) const;

  RootRecord& root_record() { return root_; }
  const RootRecord& root_record() const { return root_; }
  Value root(RootSlot slot) const { return root_.slots[static_cast<std::size_t>(slot)]; }
  void set_root(RootSlot slot, Value value) { root_.slots[static_cast<std::size_t>(slot)] = value; }
  Dialect dialect() const { return root_.dialect; }

  // Notes a Scheme error and returns kFailed. The first fault stands until it is taken, and until then allocation may
  // return kFailed too. The message is static text in lower case; the interpreter puts the primitive's name before it.
  Value fail(const char* message, Value first = kUnbound, Value second = kUnbound);
  Value fail(FaultKind kind, const char* message, Value irritant = kUnbound);
  Value fail(const Fault& fault);
  bool failed() const { return fault_.kind != FaultKind::None; }
  bool is_stopped() const { return fault_.kind == FaultKind::Stop; }
  Fault take_fault();  // Its irritants need roots from here on.
  FaultKind drop_fault();

  // Collection. A cramped heap takes each of these three in steps too, but returns only when it has taken them all.
  void collect_young();
  void collect_all();
  void settle();                  // Leaves only old objects, none of which refers to a free one.
  std::size_t old_bytes() const;  // What the old objects take, the dead among them too.
  std::uint32_t longest_step() const { return longest_step_; }  // In words visited.
  bool has_survived(Value record) const;                        // For Heap::bury_dead.
  const Limits& limits() const { return limits_; }

  // In a cramped heap a large object costs several steps, and so does a young collection that has fallen behind. The
  // allocation takes one, and leaves the others to the next pairs and floats, or to whoever calls pay_owed_step first.
  // That counts as an allocation, and is false if none is owed.
  bool owes_steps() const { return owed_steps_ != 0; }
  bool pay_owed_step() { return owes_steps() && make_room(nullptr, 0); }

  // The regions that the heap keeps for others: Stack, Natives and Scratch. Resizing one counts as an allocation.
  bool resize(Region region, std::size_t bytes);
  bool try_resize(Region region, std::size_t bytes);  // Neither collects nor notes a fault.
  template <typename T>
  T* region(Region which) const {
    return reinterpret_cast<T*>(bases_[static_cast<std::size_t>(which)]);
  }

  // The unchecked paths of the interpreter. A function that ends in _now needs its can_ function to be true.
  const Value* cars_block() const { return cars(); }
  const Value* cdrs_block() const { return cdrs(); }
  const double* float_store() const { return floats(); }
  Value* body(Value record) const { return table()[record.index()]; }
  // The write barrier for words of a record. Returns its body, or null if there is nothing to write or no room.
  Value* edit(Value record, std::uint32_t first_word, std::uint32_t end_word);
  // The bytes of a record of any kind, when nothing has been allocated since it was made.
  std::span<std::uint8_t> fresh_bytes(Value record) {
    return {reinterpret_cast<std::uint8_t*>(body(record) + header(record).slot_count()), length(record)};
  }
  void patch(Value record, std::uint32_t position, Value value);  // As set_slot, for any kind.

  bool can_cons() const { return cells_.next != cells_.run_end; }
  Value cons_now(Value car, Value cdr) {
    const std::uint32_t cell = cells_.next++;
    cars()[cell] = car;
    cdrs()[cell] = cdr;
    return Value::reference(Tag::Pair, cell);
  }

  bool can_make_float() const { return floats_.next != floats_.run_end; }
  Value make_float_now(double number) {
    floats()[floats_.next] = number;
    return Value::reference(Tag::Float, floats_.next++);
  }

  // For a record of values that fits in a page. The caller fills every slot before anything else is allocated.
  bool can_make_record(std::uint32_t length) const {
    return length <= kPageWords && records_.next != records_.run_end && top_ + kBodyPrefix + length <= top_limit_;
  }
  Value make_record_now(Kind kind, std::uint32_t length) {
    const std::uint32_t index = records_.next++;
    place_body(index, Header(kind, length), kBodyPrefix + length);
    return Value::reference(tag_of(kind), index);
  }

  // Whether the barrier has nothing to do for this record but to tell its Pages.
  bool can_write(Value record) const { return !records_.is_guarded(record.index()); }

 protected:
  ~Heap();

  // For a machine built on the heap: the values that only it knows of, and its turn after objects have died.
  // It returns its stack, which would cost twice as much to trace by a call for each word.
  virtual std::span<const Value> trace_machine(FunctionRef<void(Value)> /*trace*/) { return {}; }
  virtual void bury_dead() {}
  // Before each step that a cramped heap has to wait for. It must leave the heap alone.
  virtual void before_waited_step() {}

 private:
  friend class Collector;
  friend class ImageLoader;
  friend class ImageView;
  friend class Root;
  friend class RootedSpan;
  friend class StillStack;
  friend class Verifier;

  // In RAM a body is: its index in the table, its header, its payload and, if it is long, notes on its pages.
  static constexpr std::uint32_t kBodyPrefix = 2;
  static constexpr Value kFiller = Value::from_bits(UINT32_MAX);  // A spare word between bodies.

  enum class Phase : std::uint8_t { Idle, Marking, Sweeping, Sliding };

  // A long record that is partly traced.
  struct Scan {
    Value record = kFalse;
    std::uint32_t done = 0;  // In slots, and past those in bytes of instructions.
  };

  // How far the young collection has come, between two of its steps.
  struct YoungCycle {
    std::uint32_t steps = 0;
    Scan code{};
    std::uint32_t gap = 0;         // Between old_top_ and the first body that has yet to slide.
    std::uint32_t judged_top = 0;  // A record whose body lies below this is old or dead.
  };

  // How far the full collection has come.
  struct Cycle {
    Phase phase = Phase::Idle;
    Scan scan{};
    std::uint32_t slide_from = 0;
    std::uint32_t slide_to = 0;
    std::uint32_t copy_to = 0;  // While the body at slide_from is copied in steps: where to,
    std::uint32_t copied = 0;   // and how many of its pages are done.
    Header copying{Kind::None, 0};
  };

  static constexpr std::uint32_t footprint(Header header) {
    return kBodyPrefix + header.payload_words() + Pages::note_words(header.payload_words());
  }

  Value* cars() const { return region<Value>(Region::Cars); }
  Value* cdrs() const { return region<Value>(Region::Cdrs); }
  double* floats() const { return region<double>(Region::Floats); }
  Value** table() const { return region<Value*>(Region::Table); }
  Value* bodies() const { return region<Value>(Region::Bodies); }
  bool in_ram(const Value* body) const;

  CRADLE_SHARED void write_cell(Value* block, Value pair, Value value) {
    if (!pair.is_pair()) return;
    if (cells_.is_guarded(pair.index())) cells_.note_write(pair.index());
    block[pair.index()] = value;
  }
  void place_body(std::uint32_t index, Header header, std::uint32_t words) {
    Value* start = bodies() + top_;
    top_ += words;
    start[0] = Value::from_bits(index);
    start[1] = header.word();
    table()[index] = start + kBodyPrefix;
  }

  // heap.cpp
  Value slot_at(Value record, std::uint32_t position) const {
    return position < header(record).slot_count() ? body(record)[position] : kFailed;
  }
  void set_slot_at(Value record, std::uint32_t position, Value value);
  bool fetch_into_ram(Value record);
  void renew_pages(Value* body);

  // allocation.cpp
  Value cons_slowly(Value car, Value cdr);
  Value make_float_slowly(double number);
  bool make_room(Space* space, std::uint32_t body_words);
  bool grow_instead_of_step(Space* space, std::uint32_t body_words);
  void collect_for(std::size_t wanted_bytes);
  bool take_cramped_step(bool advances, std::size_t wanted_bytes);
  std::size_t wait_for_step();
  void collect_old();
  void finish_cycle();
  Value fail_full();
  bool claims_singly() const;
  bool claim(Space* space, std::uint32_t body_words);
  bool claim_run(Space& space);
  bool claim_body(std::uint32_t words);

  // regions.cpp
  bool grow(Space& space);
  bool resize_space(Space& space, std::uint32_t chunk_count);
  bool resize_bodies(std::uint32_t words);
  void release_spare_memory(std::size_t kept_bytes);
  std::size_t item_bytes(const Space& space) const;
  std::size_t chunk_bytes(const Space& space) const;

  // atoms.cpp
  bool is_found_dead(Value atom) const;
  Value add_atom(Value atom);
  bool atom_index_is_full() const { return atom_count_ >= atom_capacity_ - atom_capacity_ / 4; }
  bool grow_atom_index();
  void index_atom(Value atom);
  void forget_atom(std::uint32_t index);

  // What is used most comes first, where a Cortex-M0 reaches it in one instruction.
  Fault fault_;
  Root* roots_ = nullptr;
  RootedSpan* spans_ = nullptr;
  std::array<std::byte*, kRegionCount> bases_{};
  Space cells_;
  Space floats_;
  Space records_;

  // Offsets in the region of bodies: old ones lie below old_top_, young ones from there to top_.
  std::uint32_t top_ = 0;
  std::uint32_t top_limit_ = 0;  // The end of the room that allocation has paid for.
  std::uint32_t old_top_ = 0;
  std::uint32_t body_capacity_ = 0;

  std::uint32_t atom_count_ = 0;
  std::uint32_t atom_capacity_ = 0;

  std::uint32_t longest_step_ = 0;
  std::uint32_t owed_steps_ = 0;
  std::uint32_t still_stack_words_ = 0;
  std::uint32_t kept_stack_words_ = 0;  // Of those, the ones that no step need read again.
  std::size_t young_bytes_ = 0;
  std::size_t next_cycle_bytes_;  // A full collection starts when old_bytes() passes this.
  YoungCycle young_;
  Cycle cycle_;

  RootRecord root_;
  Memory& memory_;
  Limits limits_;
};

// Keeps some values alive for a scope. They lie outside the heap, and outlive it.
class RootedSpan {
 public:
  CRADLE_SHARED RootedSpan(Heap& heap, std::span<const Value> values)
      : values_(values), outer_(heap.spans_), heap_(heap) {
    heap.spans_ = this;
  }
  CRADLE_SHARED ~RootedSpan() { heap_.spans_ = outer_; }
  RootedSpan(const RootedSpan&) = delete;
  RootedSpan& operator=(const RootedSpan&) = delete;

 private:
  friend class Collector;

  std::span<const Value> values_;
  RootedSpan* outer_;
  Heap& heap_;
};

// Promises for a scope that the first words of the machine's stack do not change, so the collector reads them once.
class StillStack {
 public:
  StillStack(Heap& heap, std::uint32_t words) : heap_(heap), outer_(std::exchange(heap.still_stack_words_, words)) {}
  ~StillStack() {
    heap_.still_stack_words_ = outer_;
    heap_.kept_stack_words_ = std::min(heap_.kept_stack_words_, outer_);
  }
  StillStack(const StillStack&) = delete;
  StillStack& operator=(const StillStack&) = delete;

 private:
  Heap& heap_;
  std::uint32_t outer_;
};

// Keeps a value alive for a scope.
class Root {
 public:
  CRADLE_SHARED explicit Root(Heap& heap, Value value = kNil) : value_(value), outer_(heap.roots_), heap_(heap) {
    heap.roots_ = this;
  }
  CRADLE_SHARED ~Root() { heap_.roots_ = outer_; }
  Root(const Root&) = delete;

  Root& operator=(Value value) {
    value_ = value;
    return *this;
  }
  Root& operator=(const Root& other) = delete;

  operator Value() const { return value_; }
  Value operator*() const { return value_; }
  const Value* operator->() const { return &value_; }

 private:
  friend class Collector;

  Value value_;
  Root* outer_;
  Heap& heap_;
};

}  // namespace cradle::vm

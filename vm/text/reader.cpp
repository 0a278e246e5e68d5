// The reader keeps one frame for each datum that has begun and not ended. The innermost is in C++, the others are a
// chain of tuples in the heap.
//
// A reference to a label whose datum is unfinished yields the label's own tuple. Each place where such a tuple is
// stored is noted in it, and mended when the datum ends, so cycles cost no second pass.

#include "vm/text/reader.h"

#include "vm/image/lists.h"
#include "vm/image/traversal.h"
#include "vm/pacer.h"
#include "vm/text/scanner.h"

namespace cradle::vm {
namespace {

enum class Awaits : std::uint8_t {
  Whole,    // The datum that the caller asked for.
  Element,  // Of a list.
  Tail,     // After a dot.
  Close,    // After the tail.
  VectorElement,
  Byte,
  Quoted,    // The head is `quote` or one of its kin.
  Skipped,   // After #;
  Labelled,  // The head is the label.
};

enum class FrameSlot : std::uint8_t { Outer, State, Head, Last, Line, Column };
enum class LabelSlot : std::uint8_t { Datum, Uses };  // Uses is a list of (container . position).

constexpr std::size_t kWorkPerToken = 64;
constexpr std::uint32_t kMaxByte = 255;

class Reader {
 public:
  Reader(Vm& vm, Value port, PositionListener* listener)
      : vm_(vm), scanner_(vm, port), listener_(listener), labels_(vm), outer_(vm), head_(vm), result_(vm, kUnbound) {}

  Datum read() {
    Pacer pacer(vm_);
    while (*result_ == kUnbound && !vm_.failed() && !pacer.should_stop(kWorkPerToken)) {
      const Token token = scanner_.next();
      trouble_ = scanner_.start();
      if (awaits_ == Awaits::Whole) whole_start_ = scanner_.start();
      if (!vm_.failed()) take(token);
    }
    return vm_.failed() ? Datum{kFailed, trouble_} : Datum{result_, whole_start_};
  }

 private:
  void take(Token token) {
    switch (token.kind) {
      case TokenKind::End: return end_text();
      case TokenKind::Nothing: return;
      case TokenKind::Datum: return deliver(token.value);
      case TokenKind::Open: return begin(Awaits::Element, kNil, token.value == Value::character(']'));
      case TokenKind::OpenVector: return begin(Awaits::VectorElement, kNil);
      case TokenKind::OpenBytevector: return begin(Awaits::Byte, kNil);
      case TokenKind::Close: return close(token.value == Value::character(']'));
      case TokenKind::Dot: return dot();
      case TokenKind::Quote: return begin(Awaits::Quoted, token.value);
      case TokenKind::DatumComment: return begin(Awaits::Skipped, kNil);
      case TokenKind::Label: return define_label(token.value);
      case TokenKind::Reference: return refer_to_label(token.value);
    }
  }

  void begin(Awaits awaits, Value head, bool is_square = false) {
    const Root kept(vm_, head);
    const Value state = Value::count(static_cast<std::uint32_t>(awaits_) * 2 + (is_square_ ? 1 : 0));
    outer_ = vm_.make_tuple(Kind::Tuple,
                            {outer_, state, head_, last_, Value::count(start_.line), Value::count(start_.column)});
    awaits_ = awaits;
    is_square_ = is_square;
    head_ = head;
    last_ = kNil;
    start_ = scanner_.start();
  }

  void end_frame() {
    if (vm_.failed()) return;
    const std::uint32_t state = vm_.slot(outer_, FrameSlot::State).as_count();
    awaits_ = static_cast<Awaits>(state / 2);
    is_square_ = state % 2 == 1;
    head_ = vm_.slot(outer_, FrameSlot::Head);
    last_ = vm_.slot(outer_, FrameSlot::Last);
    start_ = {vm_.slot(outer_, FrameSlot::Line).as_count(), vm_.slot(outer_, FrameSlot::Column).as_count()};
    outer_ = vm_.slot(outer_, FrameSlot::Outer);
  }

  // Hands a finished datum to the frame that awaits it, which may finish that frame's datum too.
  void deliver(Value finished) {
    Root datum(vm_, finished);
    for (; !vm_.failed() && (awaits_ == Awaits::Quoted || awaits_ == Awaits::Labelled); end_frame()) {
      if (awaits_ == Awaits::Quoted) {
        datum = quote(datum);
      } else {
        finish_label(datum);
      }
    }
    switch (awaits_) {
      case Awaits::Whole: result_ = *datum; break;
      case Awaits::Skipped: end_frame(); break;
      case Awaits::Tail: set_tail(datum); break;
      case Awaits::Close: fail_read(vm_, "only one datum may follow the dot in a list"); break;
      default: add(datum); break;
    }
  }

  Value quote(Value datum) {
    const Root form(vm_, vm_.list({head_, datum}));
    note_use(datum, vm_.cdr(form), 0);
    note_position(form);
    return form;
  }

  void add(Value element) {
    if (awaits_ == Awaits::Byte && (!element.is_fixnum() || element.as_count() > kMaxByte)) {
      return fail_read(vm_, "a bytevector holds only integers from 0 to 255", is_label(element) ? kUnbound : element);
    }
    const Value pair = vm_.cons(element, kNil);
    if (last_ == kNil) {
      head_ = pair;
    } else {
      vm_.set_cdr(last_, pair);
    }
    last_ = pair;
    if (awaits_ == Awaits::Element) note_use(element, pair, 0);
  }

  void dot() {
    if (awaits_ != Awaits::Element || last_ == kNil)
      return fail_read(vm_, "a dot belongs before the last datum of a list");
    awaits_ = Awaits::Tail;
  }

  void set_tail(Value tail) {
    vm_.set_cdr(last_, tail);
    note_use(tail, last_, 1);
    awaits_ = Awaits::Close;
  }

  bool can_close() const {
    return awaits_ == Awaits::Element || awaits_ == Awaits::Close || awaits_ == Awaits::VectorElement ||
           awaits_ == Awaits::Byte;
  }

  void close(bool is_square) {
    if (awaits_ == Awaits::Whole) return fail_read(vm_, is_square ? "this ] closes nothing" : "this ) closes nothing");
    if (!can_close()) return fail_read(vm_, "a datum is missing before the end of this list");
    if (is_square != is_square_) {
      return fail_read(
          vm_,
          is_square ? "this ] should be a ), to close the ( on line" : "this ) should be a ], to close the [ on line",
          Value::count(start_.line));
    }
    if (awaits_ == Awaits::VectorElement) {
      head_ = make_vector();
    } else if (awaits_ == Awaits::Byte) {
      head_ = make_bytevector();
    } else if (head_->is_pair()) {
      note_position(head_);
    }
    const Value finished = head_;
    end_frame();
    deliver(finished);
  }

  Value make_vector() {
    const Root vector(vm_, vector_of_list(vm_, head_));
    for (std::uint32_t position = 0; position < vm_.length(vector); ++position)
      note_use(vm_.slot(vector, position), vector, position);
    return vector;
  }

  Value make_bytevector() {
    const Value bytevector = vm_.make_record(Kind::Bytevector, list_length(vm_, head_).value_or(0));
    Items elements(vm_, head_);
    for (std::uint8_t& byte : vm_.edit_bytes(bytevector)) {
      byte = static_cast<std::uint8_t>((*elements).as_count());
      ++elements;
    }
    return bytevector;
  }

  // Of the lists that are open at the end, it blames the outermost, since any of those within may lack the parenthesis.
  void end_text() {
    if (awaits_ == Awaits::Whole) {
      result_ = kEof;
    } else if (vm_.dialect() == Dialect::LispMe && can_close()) {
      close(is_square_);
    } else {
      trouble_ = start_;
      bool has_open_list = false;
      for (; awaits_ != Awaits::Whole; end_frame()) {
        if (!can_close() && awaits_ != Awaits::Tail) continue;
        has_open_list = true;
        trouble_ = start_;
      }
      fail_read(vm_, has_open_list ? "this parenthesis is never closed" : "the text ends where a datum has to follow");
    }
  }

  void note_position(Value pair) {
    if (listener_ != nullptr && !vm_.failed()) listener_->note(pair, start_);
  }

  // Labels.

  bool is_label(Value value) const { return labels_.size() > 0 && vm_.is(value, Kind::Tuple); }

  void define_label(Value name) {
    const Root kept(vm_, name);
    begin(Awaits::Labelled, vm_.make_tuple(Kind::Tuple, {kUnbound, kNil}));
    labels_.put(name, head_);
  }

  void refer_to_label(Value name) {
    Value datum = labels_.find(name);
    if (datum == kUnbound) return fail_read(vm_, "no datum before this has its label");
    while (is_label(datum) && vm_.slot(datum, LabelSlot::Datum) != kUnbound) datum = vm_.slot(datum, LabelSlot::Datum);
    deliver(datum);
  }

  // A position in a pair is 0 for its car and 1 for its cdr.
  void note_use(Value stored, Value container, std::uint32_t position) {
    if (!is_label(stored)) return;
    const Value use = vm_.cons(container, Value::count(position));
    vm_.set_slot(stored, LabelSlot::Uses, vm_.cons(use, vm_.slot(stored, LabelSlot::Uses)));
  }

  void finish_label(Value datum) {
    if (datum == head_) return fail_read(vm_, "a label cannot stand for just itself");
    vm_.set_slot(head_, LabelSlot::Datum, datum);
    for (const Value use : Items(vm_, vm_.slot(head_, LabelSlot::Uses))) {
      const Value container = vm_.car(use);
      const std::uint32_t position = vm_.cdr(use).as_count();
      if (container.is_vector()) {
        vm_.set_slot(container, position, datum);
      } else if (position == 0) {
        vm_.set_car(container, datum);
      } else {
        vm_.set_cdr(container, datum);
      }
    }
  }

  Vm& vm_;
  Scanner scanner_;
  PositionListener* listener_;
  ReferenceTable labels_;  // From atoms to tuples.

  // The innermost frame.
  Root outer_;
  Root head_;          // The elements so far,
  Value last_ = kNil;  // and their last pair.
  Position start_;
  Awaits awaits_ = Awaits::Whole;
  bool is_square_ = false;

  Root result_;
  Position whole_start_;
  Position trouble_;
};

}  // namespace

Datum read_datum(Vm& vm, Value port, PositionListener* listener) { return Reader(vm, port, listener).read(); }

}  // namespace cradle::vm

#include "vm/text/printer.h"

#include <algorithm>

#include "vm/image/traversal.h"
#include "vm/names.h"
#include "vm/numbers/numbers.h"
#include "vm/text/notation.h"
#include "vm/text/ports.h"
#include "vm/text/strings.h"
#include "vm/text/walk.h"

namespace cradle::vm {
namespace {

// Passes text on until a number of bytes is used up, and then says so once.
class LimitedSink final : public Sink {
 public:
  LimitedSink(Sink& sink, std::uint32_t most_bytes) : sink_(sink), room_(most_bytes) {}

  using Sink::put;
  void put(std::string_view text) override {
    if (is_full_) return;
    if (text.size() <= room_ || room_ == kUnlimited) {
      if (room_ != kUnlimited) room_ -= static_cast<std::uint32_t>(text.size());
      return sink_.put(text);
    }
    while (room_ > 0 && is_continuation_byte(static_cast<std::uint8_t>(text[room_]))) --room_;
    sink_.put({text.data(), room_});
    sink_.put("...");
    is_full_ = true;
  }

  bool is_full() const { return is_full_; }
  std::uint32_t room() const { return room_; }

 private:
  static constexpr std::uint32_t kUnlimited = UINT32_MAX;

  Sink& sink_;
  std::uint32_t room_;
  bool is_full_ = false;
};

// False if the parts that can be printed in that many bytes are sure to hold no cycle. Most data pass, with no table.
bool may_be_circular(Vm& vm, Value datum, std::uint32_t most_bytes) {
  RepeatDetector detector;
  for (Walk walk(vm, datum); most_bytes > 0 && walk.advance();) {
    if (!walk.has_parts()) continue;
    if (detector.repeats(walk.part())) return true;
    walk.descend();
    --most_bytes;
  }
  return false;
}

// Maps to #t each part that is met again: anywhere, or only from within itself. Every cycle has one of the latter.
void find_labelled(Vm& vm, Value datum, bool only_cycles, std::uint32_t most_bytes, ReferenceTable& labels) {
  ReferenceTable levels(vm);
  for (Walk walk(vm, datum); levels.size() < most_bytes && walk.advance();) {
    if (!walk.has_parts()) continue;
    const Value part = walk.part();
    const Value level = levels.find(part);
    if (level == kUnbound) {
      walk.descend();
      levels.put(part, walk.level());
    } else if (!only_cycles || walk.is_within(level)) {
      labels.put(part, kTrue);
    }
  }
}

// R7RS keeps every name that starts as +inf.0 and its kin do from being an identifier.
bool starts_like_special_real(std::string_view name) {
  const auto continues_with = [name](std::string_view word) {
    return name.size() > word.size() &&
           std::equal(word.begin(), word.end(), name.begin() + 1, [](char a, char b) { return a == (b | ' '); });
  };
  return (name.front() == '+' || name.front() == '-') && (continues_with("inf.0") || continues_with("nan.0"));
}

bool needs_bars(Vm& vm, Value atom) {
  const std::string_view name = vm.text(atom);
  if (name.empty() || name == ".") return true;
  for (std::string_view rest = name; !rest.empty();) {
    const char32_t character = take_utf8(rest);
    if (is_delimiter(character) || is_control(character) || character == '\\') return true;
    if (folds_case(vm) && !is_folded(vm, character)) return true;
  }
  std::string_view rest = name;
  const char32_t first = take_utf8(rest);
  if (first == '#' || first == '\'' || is_typographic_quote(first)) return true;
  if (!may_start_number(first) || (rest.empty() && !is_decimal_digit(first))) return false;
  if (name.find('@') != std::string_view::npos) return true;  // Only the math module could parse a polar form.
  return starts_like_special_real(name) || parse_number(vm, copy_bytes(vm, atom)).is_true();
}

class Printer {
 public:
  Printer(Vm& vm, PrintStyle style, Sink& sink, std::uint32_t most_bytes)
      : vm_(vm), out_(sink, most_bytes), labels_(vm), style_(style), is_lispme_(vm.dialect() == Dialect::LispMe) {}

  void print(Value datum) {
    if (!datum.is_pair() && !datum.is_vector()) return put_leaf(datum);
    const bool only_cycles = style_ != PrintStyle::WriteShared;
    if (style_ != PrintStyle::WriteSimple && (!only_cycles || may_be_circular(vm_, datum, out_.room()))) {
      find_labelled(vm_, datum, only_cycles, out_.room(), labels_);
    }
    for (Walk walk(vm_, datum); !out_.is_full() && walk.advance();) put_part(walk);
  }

 private:
  void put_part(Walk& walk) {
    if (walk.place() == Walk::Place::Close) return out_.put(")");
    if (walk.place() != Walk::Place::First) out_.put(" ");
    const Value part = walk.part();
    const Value label = labels_.size() > 0 && walk.has_parts() ? labels_.find(part) : kUnbound;
    if (walk.place() == Walk::Place::Tail) {
      if (part.is_pair() && label == kUnbound) return walk.follow_tail();
      out_.put(". ");
    }
    if (!walk.has_parts()) return put_leaf(part);
    if (label.is_fixnum()) return put_label(label.as_count(), "#");
    if (label == kTrue) {
      labels_.put(part, Value::count(label_count_));
      put_label(label_count_++, "=");
    }
    out_.put(part.is_pair() ? "(" : "#(");
    walk.enter();
  }

  void put_label(std::uint32_t number, const char* suffix) {
    out_.put("#");
    out_.put_number(number);
    out_.put(suffix);
  }

  void put_leaf(Value value) {
    if (is_number(vm_, value)) return print_number(vm_, value, 10, out_);
    if (value.is_atom()) return put_symbol(value);
    if (is_string(vm_, value)) return style_ == PrintStyle::Display ? put_plain(value) : put_quoted(value, '"');
    if (value.is_character()) return put_character(value.as_character());
    if (value.is_boolean()) return out_.put(value.is_true() ? "#t" : "#f");
    if (value == kNil) return out_.put("()");
    if (value == kEof) return out_.put("#<eof>");
    if (value == kUnspecified) return out_.put(is_lispme_ ? "#n" : "#<unspecified>");
    if (value.is_vector()) return out_.put("#()");
    if (vm_.is(value, Kind::Bytevector)) return put_bytevector(value);
    if (is_port(vm_, value)) return put_port(vm_, value, out_);
    put_opaque(vm_, value, out_);
  }

  // One unit more than there is room for makes the sink say that it cut.
  void put_plain(Value text) { put_text(vm_, text, out_, {0, std::min(out_.room(), Header::kMaxLength) + 1}); }

  void put_symbol(Value atom) {
    if (style_ == PrintStyle::Display || !needs_bars(vm_, atom)) return put_plain(atom);
    const Root name(vm_, atom_to_string(vm_, atom));
    put_quoted(name, '|');
  }

  void put_quoted(Value string, char32_t quote) {
    out_.put_character(quote);
    for (std::uint32_t position = 0; position < vm_.length(string) && !out_.is_full() && !vm_.failed(); ++position) {
      put_escaped(StringView(vm_, string)[position], quote);
    }
    out_.put_character(quote);
  }

  void put_escaped(char32_t character, char32_t quote) {
    const bool has_hash_escapes = is_lispme_ && quote == '"';
    if (!is_control(character)) {
      if (character == quote || character == '\\' || (has_hash_escapes && character == '#')) out_.put("\\");
      out_.put_character(character);
    } else if (has_hash_escapes) {
      out_.put("#");
      out_.put_hex(character, 2);
    } else if (const std::size_t known = kEscaped.find(static_cast<char>(character)); known < kEscaped.size()) {
      out_.put("\\");
      out_.put({&kEscapeLetters[known], 1});
    } else {
      out_.put("\\x");
      out_.put_hex(character);
      out_.put(";");
    }
  }

  void put_character(char32_t character) {
    if (style_ == PrintStyle::Display) return out_.put_character(character);
    if (is_lispme_ && is_control(character)) {
      out_.put("##");
      return out_.put_hex(character, 2);
    }
    out_.put("#\\");
    for (const CharacterName& known : std::span(kCharacterNames).first<kStandardNames>()) {
      if (known.character == character) return out_.put(known.name);
    }
    if (!is_control(character) && !is_blank(character)) return out_.put_character(character);
    out_.put("x");
    out_.put_hex(character);
  }

  void put_bytevector(Value bytes) {
    out_.put("#u8(");
    for (std::uint32_t position = 0; position < vm_.length(bytes) && !out_.is_full() && !vm_.failed(); ++position) {
      if (position > 0) out_.put(" ");
      out_.put_number(vm_.bytes(bytes)[position]);
    }
    out_.put(")");
  }

  Vm& vm_;
  LimitedSink out_;
  ReferenceTable labels_;  // #t for a part that needs a label, and its number once it has one.
  std::uint32_t label_count_ = 0;
  PrintStyle style_;
  bool is_lispme_;
};

}  // namespace

void print(Vm& vm, Value value, PrintStyle style, Sink& sink, std::uint32_t most_bytes) {
  Printer(vm, style, sink, most_bytes).print(value);
}

bool is_circular(Vm& vm, Value value) {
  ReferenceTable labels(vm);
  if (may_be_circular(vm, value, UINT32_MAX)) find_labelled(vm, value, /*only_cycles=*/true, UINT32_MAX, labels);
  return labels.size() > 0;
}

}  // namespace cradle::vm

#include "vm/text/scanner.h"

#include "vm/numbers/numbers.h"
#include "vm/text/notation.h"

namespace cradle::vm {
namespace {

Token datum(Value value) { return {TokenKind::Datum, value}; }

// Most numbers in a text are short runs of digits, which need not visit the heap.
std::optional<Value> small_number(std::string_view text) {
  constexpr std::size_t kFixnumDigits = 9;
  if (text.size() > kFixnumDigits) return std::nullopt;
  std::uint32_t number = 0;
  for (const char digit : text) {
    if (digit < '0' || digit > '9') return std::nullopt;
    number = number * 10 + static_cast<std::uint32_t>(digit - '0');
  }
  return Value::count(number);
}

}  // namespace

void fail_read(Heap& heap, const char* message, Value irritant) { heap.fail(FaultKind::Read, message, irritant); }

Scanner::Scanner(Vm& vm, Value port)
    : vm_(vm),
      input_(vm, port, kTextualPort),
      text_(vm),
      is_lispme_(vm.dialect() == Dialect::LispMe),
      is_folding_((port_flags(vm, input_.record()) & kFoldingPort) != 0) {}

Token Scanner::next() {
  while (is_blank(input_.peek())) input_.next();
  start_ = input_.position();
  text_.clear();
  const char32_t first = input_.next();
  switch (first) {
    case kEndOfInput: return {};
    case ';': skip_line(); return {TokenKind::Nothing};
    case '(': return {TokenKind::Open, Value::character(')')};
    case '[': return {TokenKind::Open, Value::character(']')};
    case ')':
    case ']': return {TokenKind::Close, Value::character(first)};
    case '\'': return quotation("quote");
    case '`': return quotation("quasiquote");
    case ',': return quotation(input_.skip('@') ? "unquote-splicing" : "unquote");
    case '"':
    case '|': return quoted(first);
    case '#': return hash_syntax();
    default: return word(first);
  }
}

Token Scanner::hash_syntax() {
  if (input_.skip('(')) return {TokenKind::OpenVector};
  if (input_.skip(';')) return {TokenKind::DatumComment};
  if (input_.skip('|')) return block_comment();
  if (input_.skip('!')) return directive();
  if (input_.skip('\\')) return character();
  if (is_lispme_ && input_.skip('#')) return hex_character();
  return is_decimal_digit(input_.peek()) ? label() : hash_word();
}

Token Scanner::hash_word() {
  text_.put_byte('#');
  collect_word(/*fold=*/true);
  if (has_word("#t") || has_word("#true")) return datum(kTrue);
  if (has_word("#f") || has_word("#false")) return datum(kFalse);
  if (is_lispme_ && has_word("#n")) return datum(kUnspecified);
  if (has_word("#u8") && input_.skip('(')) return {TokenKind::OpenBytevector};
  const Value parsed = number();
  return parsed.is_true() ? datum(parsed) : fail("this is neither a number nor other # syntax", text_.to_string());
}

Token Scanner::directive() {
  if (input_.peek() == '/' || input_.peek() == ' ') {  // The first line of a script.
    skip_line();
    return {TokenKind::Nothing};
  }
  text_.put("#!");
  collect_word(/*fold=*/true);
  if (has_word("#!eof")) return datum(kEof);
  if (!has_word("#!fold-case") && !has_word("#!no-fold-case")) return fail("unknown directive", text_.to_string());
  is_folding_ = has_word("#!fold-case");
  set_port_flag(vm_, input_.record(), kFoldingPort, is_folding_);
  return {TokenKind::Nothing};
}

Token Scanner::block_comment() {
  for (std::size_t depth = 1; depth > 0;) {
    const char32_t character = input_.next();
    if (character == kEndOfInput) return fail("this #| comment is never closed by |#");
    if (character == '|' && input_.skip('#')) --depth;
    if (character == '#' && input_.skip('|')) ++depth;
  }
  return {TokenKind::Nothing};
}

Token Scanner::label() {
  while (input_.skip('0')) {
  }
  while (is_decimal_digit(input_.peek())) text_.add(input_.next());
  if (input_.skip('=')) return {TokenKind::Label, text_.to_atom()};
  if (input_.skip('#')) return {TokenKind::Reference, text_.to_atom()};
  return fail("a datum label is written #1= and used as #1#");
}

Token Scanner::character() {
  const char32_t first = input_.next();
  if (first == kEndOfInput) return fail("a character has to follow #\\");
  if (is_delimiter(first) || at_delimiter()) return datum(Value::character(first));

  text_.add(change_case(vm_, first, Case::Folded));
  collect_word(/*fold=*/true);
  for (const CharacterName& known : kCharacterNames) {
    if (has_word(known.name)) return datum(Value::character(known.character));
  }
  const std::optional<char32_t> code = text_.text().front() == 'x' ? hex_number(1) : std::nullopt;
  return code ? datum(Value::character(*code)) : fail("no character has this name", text_.to_string());
}

Token Scanner::hex_character() {
  collect_word(/*fold=*/false);
  const std::optional<char32_t> code = hex_number(0);
  return code ? datum(Value::character(*code)) : fail("the hexadecimal code of a character has to follow ##");
}

Token Scanner::word(char32_t first) {
  if (is_typographic_quote(first)) {
    return fail("this is a typographic quote; Scheme needs the plain \" or '", Value::character(first));
  }
  if (is_control(first)) return fail("a control character stands outside a string", Value::character(first));
  collect(first, is_folding_);
  collect_word(is_folding_);
  if (has_word(".")) return {TokenKind::Dot};
  const Value parsed = may_start_number(first) ? number() : kFalse;
  return datum(parsed.is_true() ? parsed : text_.to_atom());
}

// A string, or a symbol between bars.
Token Scanner::quoted(char32_t quote) {
  const bool is_string = quote == '"';
  bool has_typographic_quote = false;
  for (char32_t character = 0; !vm_.failed() && character != kEndOfInput;) {
    const Position here = input_.position();
    character = input_.next();
    if (character == quote) return datum(is_string ? text_.to_string() : text_.to_atom());
    has_typographic_quote = has_typographic_quote || is_typographic_quote(character);
    if (is_lispme_ && is_string && (character == '\\' || character == '#')) {
      lispme_escape(character);
    } else if (character == '\\') {
      escape();
      if (vm_.failed()) start_ = here;
    } else {
      text_.add(input_.finish_line(character) ? '\n' : character);
    }
  }
  if (!is_string) return fail("this | symbol is never closed");
  return fail(has_typographic_quote ? "this string is never closed; a typographic quote does not close it"
                                    : "this string is never closed");
}

void Scanner::escape() {
  char32_t character = input_.next();
  if (character == kEndOfInput) return;
  if (character == 'x' || character == 'X') return hex_escape();
  if (character == '\\' || character == '"' || character == '|' || character == '\'') {
    return text_.add(character);
  }
  for (std::size_t position = 0; position < kEscapeLetters.size(); ++position) {
    if (character == static_cast<char32_t>(kEscapeLetters[position])) return text_.put({&kEscaped[position], 1});
  }
  const char32_t first = character;
  while (character == ' ' || character == '\t') character = input_.next();
  if (!input_.finish_line(character)) {
    fail("unknown escape; write \\\\ for a backslash before", Value::character(first));
    return;
  }
  while (input_.skip(' ') || input_.skip('\t')) {
  }
}

void Scanner::hex_escape() {
  HexCode code;
  while (code.add(input_.peek())) input_.next();
  if (code.character() && input_.skip(';')) {
    text_.add(*code.character());
  } else {
    fail("\\x takes the hexadecimal code of a character and a semicolon, as in \\x41;");
  }
}

// A backslash takes the next character as it is. # and two hexadecimal digits are a byte, and any other # is itself.
void Scanner::lispme_escape(char32_t first) {
  if (first == '\\') return text_.add(input_.next());
  HexCode code;
  const char32_t high = input_.peek();
  if (!code.add(high)) return text_.put("#");
  input_.next();
  if (code.add(input_.peek())) {
    input_.next();
    text_.add(code.character().value_or(0));
  } else {
    text_.put("#");
    text_.add(high);
  }
}

Token Scanner::quotation(const char* name) { return {TokenKind::Quote, vm_.intern(name)}; }

void Scanner::skip_line() {
  for (char32_t character = 0; character != kEndOfInput && !input_.finish_line(character);) character = input_.next();
}

bool Scanner::at_delimiter() {
  const char32_t character = input_.peek();
  return character == kEndOfInput || is_delimiter(character);
}

void Scanner::collect(char32_t character, bool fold) {
  if (fold) {
    put_in_case(vm_, character, Case::Folded, text_);
  } else {
    text_.add(character);
  }
}

void Scanner::collect_word(bool fold) {
  while (!at_delimiter() && !vm_.failed()) collect(input_.next(), fold);
}

// The character whose code the word spells from that position on.
std::optional<char32_t> Scanner::hex_number(std::size_t from) const {
  std::string_view digits = text_.text();
  digits.remove_prefix(from);
  HexCode code;
  for (const char digit : digits) {
    if (!code.add(static_cast<std::uint8_t>(digit))) return std::nullopt;
  }
  return code.character();
}

// The number that the word spells, or #f.
Value Scanner::number() {
  if (const std::optional<Value> small = small_number(text_.text())) return *small;
  return text_.size() > 1 ? parse_number(vm_, text_.to_bytevector()) : kFalse;
}

Token Scanner::fail(const char* message, Value irritant) {
  fail_read(vm_, message, irritant);
  return {};
}

}  // namespace cradle::vm

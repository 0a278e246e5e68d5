// Cuts the text of a port into tokens for the reader. It never reads beyond the token that it returns.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "vm/text/input.h"
#include "vm/text/string_sink.h"

namespace cradle::vm {

enum class TokenKind : std::uint8_t {
  End,      // Of the text, or a fault.
  Nothing,  // A comment or a directive.
  Datum,    // One without parts; the value is the datum.
  Open,     // The value is the character that closes it.
  OpenVector,
  OpenBytevector,
  Close,  // The value is the character.
  Dot,
  Quote,  // The value is `quote` or one of its kin.
  DatumComment,
  Label,      // #1=, and the value is an atom that stands for the number,
  Reference,  // as it is for #1#.
};

// Nothing keeps the value alive.
struct Token {
  TokenKind kind = TokenKind::End;
  Value value = kFalse;
};

// A fault of the kind that read-error? knows.
void fail_read(Heap& heap, const char* message, Value irritant = kUnbound);

class Scanner {
 public:
  Scanner(Vm& vm, Value port);

  Token next();
  Position start() const { return start_; }  // Of the last token or, after a fault, of the trouble.

 private:
  Token hash_syntax();
  Token hash_word();
  Token directive();
  Token block_comment();
  Token label();
  Token character();
  Token hex_character();
  Token word(char32_t first);
  Token quoted(char32_t quote);
  void escape();
  void hex_escape();
  void lispme_escape(char32_t first);
  Token quotation(const char* name);

  void skip_line();
  bool at_delimiter();
  void collect(char32_t character, bool fold);
  void collect_word(bool fold);
  bool has_word(const char* text) const { return text_.text() == text; }
  std::optional<char32_t> hex_number(std::size_t from) const;
  Value number();
  Token fail(const char* message, Value irritant = kUnbound);

  Vm& vm_;
  Input input_;
  StringSink text_;
  Position start_;
  bool is_lispme_;
  bool is_folding_;
};

}  // namespace cradle::vm

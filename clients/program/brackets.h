// Just enough of Scheme's lexical syntax to tell whether a form is finished, and which bracket a closing one matches.
// A bracket too many counts as finished, so that the machine's reader can say what is wrong.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

namespace cradle::clients {

class Brackets {
 public:
  explicit Brackets(std::string_view text = "") { scan(text); }

  // `text` is all that was scanned before, which ended with a whole line, and more.
  void scan(std::string_view text);

  bool finished() const { return one_too_many_ || (open_.empty() && !in_text_ && !awaits_datum_); }
  bool in_text() const { return in_text_; }           // It ends inside a string, a |symbol| or a block comment.
  bool blank() const { return blank_ && !in_text_; }  // It holds nothing but space and comments.
  // Where the innermost open bracket stands.
  std::optional<std::size_t> innermost() const;
  // If the text ends with a closing bracket: where its partner stands.
  std::optional<std::size_t> just_closed() const { return just_closed_; }

 private:
  void take(std::string_view token);

  std::size_t scanned_ = 0;
  std::vector<std::size_t> open_;
  std::optional<std::size_t> just_closed_;
  bool in_text_ = false;
  bool awaits_datum_ = false;
  bool one_too_many_ = false;
  bool blank_ = true;
};

// The bytes that end a name.
inline constexpr std::string_view kDelimiters = " \t\n\r\f()[]\"'`,;|";

}  // namespace cradle::clients

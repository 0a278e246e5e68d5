#include "clients/program/brackets.h"

#include <algorithm>

namespace cradle::clients {
namespace {

constexpr std::size_t kUnclosed = std::string_view::npos;

bool is_among(char byte, std::string_view bytes) { return bytes.find(byte) != std::string_view::npos; }

// Each of these returns the length of what `text` starts with, or kUnclosed.

std::size_t quoted_length(std::string_view text) {
  for (std::size_t at = 1; at < text.size(); ++at) {
    if (text[at] == text[0]) return at + 1;
    if (text[at] == '\\') ++at;
  }
  return kUnclosed;
}

std::size_t block_comment_length(std::string_view text) {
  int depth = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::string_view two = text.substr(at, 2);
    if (two != "#|" && two != "|#") continue;
    depth += two == "#|" ? 1 : -1;
    if (depth == 0) return at + 2;
    ++at;
  }
  return kUnclosed;
}

std::size_t token_length(std::string_view text) {
  if (text.starts_with("#|")) return block_comment_length(text);
  if (text.starts_with("#\\")) return std::min<std::size_t>(3, text.size());
  if (text.starts_with("#;") || text.starts_with(",@")) return 2;
  if (text[0] == '"' || text[0] == '|') return quoted_length(text);
  if (text[0] == ';') return std::min(text.find('\n'), text.size());
  return 1;
}

}  // namespace

void Brackets::scan(std::string_view text) {
  while (scanned_ < text.size()) {
    const std::size_t length = token_length(text.substr(scanned_));
    just_closed_.reset();
    in_text_ = length == kUnclosed;
    if (in_text_) return;
    take(text.substr(scanned_, length));
    scanned_ += length;
  }
}

void Brackets::take(std::string_view token) {
  if (is_among(token[0], " \t\n\r\f;") || token.starts_with("#|")) return;
  blank_ = false;
  awaits_datum_ = is_among(token[0], "'`,") || token == "#;";
  if (is_among(token[0], "([")) open_.push_back(scanned_);
  if (!is_among(token[0], ")]")) return;
  just_closed_ = innermost();
  if (just_closed_) {
    open_.pop_back();
  } else {
    one_too_many_ = true;
  }
}

std::optional<std::size_t> Brackets::innermost() const {
  if (open_.empty()) return std::nullopt;
  return open_.back();
}

}  // namespace cradle::clients

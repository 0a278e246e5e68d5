// The write barrier's notes on a record that is longer than a page. They follow its payload in RAM, and are no part of
// the image: one word for the first written page, then one for each page with its flags and the next written one. So
// the collector visits a few writes to a huge vector in time to their number.
#pragma once

#include <cstdint>
#include <span>

#include "vm/image/record.h"

namespace cradle::vm {

class Pages {
 public:
  static constexpr std::uint32_t count(std::uint32_t payload_words) {
    return payload_words > kPageWords ? (payload_words + kPageWords - 1) / kPageWords : 0;
  }
  static constexpr std::uint32_t note_words(std::uint32_t payload_words) {
    return payload_words > kPageWords ? 1 + count(payload_words) : 0;
  }

  Pages(Value* body, std::uint32_t payload_words)
      : notes_(reinterpret_cast<std::uint32_t*>(body + payload_words)), size_(count(payload_words)) {}
  explicit Pages(Value* body) : Pages(body, Header(body[-1]).payload_words()) {}

  std::uint32_t size() const { return size_; }  // 0 for a short record, which has no notes.

  // Forgets the writes, and makes every page changed or not.
  void reset(bool changed) {
    if (size_ == 0) return;
    notes_[0] = 0;
    for (std::uint32_t& state : std::span(notes_ + 1, size_)) state = changed ? kChanged : 0;
  }

  // Of the word at that position, or of those in a range that is not empty.
  void note_write(std::uint32_t word) {
    const std::uint32_t number = 1 + word / kPageWords;
    if (size_ == 0 || (notes_[number] & kWritten) != 0) return;
    notes_[number] = notes_[0] << 2 | kWritten | kChanged;
    notes_[0] = number;
  }
  void note_writes(std::uint32_t first_word, std::uint32_t end_word) {
    for (std::uint32_t word = first_word - first_word % kPageWords; size_ != 0 && word < end_word; word += kPageWords)
      note_write(word);
  }

  bool has_written() const { return size_ != 0 && notes_[0] != 0; }
  std::uint32_t take_written() {
    const std::uint32_t number = notes_[0];
    notes_[0] = notes_[number] >> 2;
    notes_[number] = kChanged;
    return number - 1;
  }

  bool is_changed(std::uint32_t page) const { return (notes_[1 + page] & kChanged) != 0; }
  // For a copy of a record that has no written page.
  void copy_note(const Pages& from, std::uint32_t page) {
    notes_[0] = 0;
    notes_[1 + page] = from.notes_[1 + page];
  }

 private:
  static constexpr std::uint32_t kWritten = 1;  // Since the last collection.
  static constexpr std::uint32_t kChanged = 2;  // Since the last save.

  std::uint32_t* notes_;
  std::uint32_t size_;
};

}  // namespace cradle::vm

// Reads one form at a time from a terminal, with libedit. The whole form is in the editor's buffer, however many lines
// it has, so all of it can be edited and it comes back from the history as one entry.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

struct editline;
struct history;

namespace cradle::clients {

// What the editor asks about names. It is called from within libedit, so it must not throw.
class Vocabulary {
 public:
  virtual std::vector<std::string> names_starting_with(const std::string& prefix) noexcept = 0;  // Sorted.
  virtual std::string usage_of(const std::string& name) noexcept = 0;                            // Empty if unknown.

 protected:
  ~Vocabulary() = default;
};

class FormEditor {
 public:
  FormEditor(std::string prompt, std::filesystem::path history_file, Vocabulary& vocabulary);
  FormEditor(const FormEditor&) = delete;
  FormEditor& operator=(const FormEditor&) = delete;

  // Nothing after Ctrl-D; an empty form after Ctrl-C.
  std::optional<std::string> read();

 private:
  using Reaction = unsigned char;  // What libedit should do next: one of its CC_ constants.

  // libedit draws only between keys. So a key that has to show something first pushes itself back, with a sequel.
  enum class Sequel : unsigned char { None, EndBlink, Accept, Abandon };

  template <Reaction (FormEditor::*handler)(char)>
  void bind(const wchar_t* name, std::initializer_list<const wchar_t*> keys);
  Reaction then(Sequel sequel, char key);
  Reaction run_sequel();

  Reaction on_enter(char key);
  Reaction on_ctrl_c(char key);
  Reaction on_closing_bracket(char key);
  Reaction on_space(char key);
  Reaction on_tab(char key);

  std::string before_cursor() const;
  std::string after_cursor() const;
  void insert(const std::string& text);
  void update_hint();
  void show_below(const std::vector<std::string>& items);

  std::string prompt_;
  std::filesystem::path history_file_;
  Vocabulary& vocabulary_;
  std::unique_ptr<struct history, void (*)(struct history*)> history_;
  std::unique_ptr<editline, void (*)(editline*)> editor_;
  std::string hinted_name_;
  std::string hint_;  // How the procedure under the cursor is used. It is shown at the right margin.
  Sequel sequel_ = Sequel::None;
  int blink_distance_ = 0;
  bool abandoned_ = false;
};

// Splits a line as a shell would. Throws a Failure if a quote is not closed.
std::vector<std::string> split_words(const std::string& line);

}  // namespace cradle::clients

#include "clients/repl/form_editor.h"

#include <fmt/core.h>
#include <histedit.h>
#include <langinfo.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <clocale>
#include <utility>

#include "clients/command_line/command.h"
#include "clients/command_line/console.h"
#include "clients/program/brackets.h"

namespace cradle::clients {
namespace {

constexpr int kHistoryEntries = 1000;
constexpr int kBlinkMilliseconds = 400;
constexpr std::size_t kMostListed = 120;

// Sources are UTF-8 whatever the locale says, and in any other libedit drops what is not ASCII.
EditLine* start_editor() {
  std::setlocale(LC_CTYPE, "");
  if (nl_langinfo(CODESET) != std::string_view("UTF-8")) std::setlocale(LC_CTYPE, "C.UTF-8");
  return el_init("cradle", stdin, stdout, stderr);
}

FormEditor& owner_of(EditLine* editor) {
  void* owner = nullptr;
  el_get(editor, EL_CLIENTDATA, &owner);
  return *static_cast<FormEditor*>(owner);
}

// Before the prompt shows, since a key may follow it at once. Until libedit gives the terminal back, Ctrl-C is a key
// like any other.
void take_keyboard(EditLine* editor) {
  el_set(editor, EL_PREP_TERM, 1);
  termios mode{};
  if (tcgetattr(STDIN_FILENO, &mode) != 0) return;
  mode.c_cc[VINTR] = _POSIX_VDISABLE;
  tcsetattr(STDIN_FILENO, TCSANOW, &mode);
}

bool key_within(int milliseconds) {
  pollfd input{.fd = STDIN_FILENO, .events = POLLIN, .revents = 0};
  return poll(&input, 1, milliseconds) > 0;
}

// Pasted text has its own indentation and tabs, and nobody waits to read hints about it.
bool is_pasting() { return key_within(0); }

std::size_t terminal_columns() {
  winsize size{};
  return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

// The name that follows the innermost open bracket, once it is complete.
std::string operator_in(std::string_view text) {
  const std::optional<std::size_t> bracket = Brackets(text).innermost();
  if (!bracket) return "";
  text.remove_prefix(*bracket + 1);
  const std::size_t end = text.find_first_of(kDelimiters);
  return std::string(end == std::string_view::npos ? "" : text.substr(0, end));
}

std::string common_prefix(const std::string& first, const std::string& last) {
  auto end = std::mismatch(first.begin(), first.end(), last.begin(), last.end()).first;
  while (end != first.begin() && end != first.end() && (*end & 0xC0) == 0x80) --end;
  return {first.begin(), end};
}

}  // namespace

FormEditor::FormEditor(std::string prompt, std::filesystem::path history_file, Vocabulary& vocabulary)
    : prompt_(std::move(prompt)),
      history_file_(std::move(history_file)),
      vocabulary_(vocabulary),
      history_(history_init(), history_end),
      editor_(start_editor(), el_end) {
  HistEvent event;
  history(history_.get(), &event, H_SETSIZE, kHistoryEntries);
  history(history_.get(), &event, H_SETUNIQUE, 1);
  history(history_.get(), &event, H_LOAD, history_file_.c_str());

  EditLine* const editor = editor_.get();
  el_set(editor, EL_CLIENTDATA, this);
  el_set(editor, EL_EDITOR, "emacs");
  el_set(editor, EL_SIGNAL, 1);
  el_set(editor, EL_HIST, history, history_.get());
  el_set(
      editor, EL_PROMPT, +[](EditLine* from) { return owner_of(from).prompt_.data(); });
  el_set(
      editor, EL_RPROMPT, +[](EditLine* from) { return owner_of(from).hint_.data(); });
  el_set(editor, EL_BIND, "^R", "em-inc-search-prev", nullptr);
  el_set(editor, EL_BIND, "^W", "ed-delete-prev-word", nullptr);
  el_set(editor, EL_BIND, "\033[3~", "ed-delete-next-char", nullptr);
  bind<&FormEditor::on_enter>(L"cradle-enter", {L"^M", L"^J"});
  bind<&FormEditor::on_ctrl_c>(L"cradle-abandon", {L"^C"});
  bind<&FormEditor::on_closing_bracket>(L"cradle-close", {L")", L"]"});
  bind<&FormEditor::on_space>(L"cradle-space", {L" "});
  bind<&FormEditor::on_tab>(L"cradle-complete", {L"^I"});
  el_source(editor, nullptr);
}

template <FormEditor::Reaction (FormEditor::*handler)(char)>
void FormEditor::bind(const wchar_t* name, std::initializer_list<const wchar_t*> keys) {
  const auto react = [](EditLine* from, wint_t key) {
    FormEditor& self = owner_of(from);
    return self.sequel_ == Sequel::None ? (self.*handler)(static_cast<char>(key)) : self.run_sequel();
  };
  el_wset(editor_.get(), EL_ADDFN, name, name, +react);
  for (const wchar_t* key : keys) el_wset(editor_.get(), EL_BIND, key, name, nullptr);
}

std::optional<std::string> FormEditor::read() {
  take_keyboard(editor_.get());
  int length = 0;
  const char* const text = el_gets(editor_.get(), &length);
  if (std::exchange(abandoned_, false)) return "";
  if (text == nullptr) {
    const bool interrupted = length < 0 && errno == EINTR;
    std::fputs("\n", stdout);
    return interrupted ? std::optional<std::string>("") : std::nullopt;
  }
  std::string form(text, static_cast<std::size_t>(length));
  while (form.ends_with('\n')) form.pop_back();
  if (!Brackets(form).blank()) {
    HistEvent event;
    history(history_.get(), &event, H_ENTER, form.c_str());
    history(history_.get(), &event, H_SAVE, history_file_.c_str());
  }
  return form;
}

FormEditor::Reaction FormEditor::then(Sequel sequel, char key) {
  sequel_ = sequel;
  if (sequel != Sequel::EndBlink) {
    el_cursor(editor_.get(), static_cast<int>(characters_in(after_cursor())));
    hinted_name_.clear();
    hint_.clear();
  }
  el_push(editor_.get(), std::string(1, key).c_str());
  return CC_REFRESH;
}

FormEditor::Reaction FormEditor::run_sequel() {
  const Sequel sequel = std::exchange(sequel_, Sequel::None);
  if (sequel == Sequel::EndBlink) {
    key_within(kBlinkMilliseconds);
    el_cursor(editor_.get(), blink_distance_);
    return CC_CURSOR;
  }
  abandoned_ = sequel == Sequel::Abandon;
  std::fputs(abandoned_ ? "^C\n" : "\n", stdout);
  insert("\n");
  return CC_NEWLINE;
}

FormEditor::Reaction FormEditor::on_enter(char key) {
  const std::string before = before_cursor();
  const std::string whole = before + after_cursor();
  if (whole.starts_with(',') || Brackets(whole).finished()) return then(Sequel::Accept, key);

  const Brackets brackets(before);
  std::size_t indent = 0;
  if (brackets.innermost() && !brackets.in_text() && !is_pasting()) {
    const std::string shown = prompt_ + before.substr(0, *brackets.innermost());
    indent = characters_in(shown.substr(shown.rfind('\n') + 1)) + 2;
  }
  insert("\n" + std::string(indent, ' '));
  return CC_REFRESH;
}

FormEditor::Reaction FormEditor::on_ctrl_c(char key) { return then(Sequel::Abandon, key); }

FormEditor::Reaction FormEditor::on_closing_bracket(char key) {
  insert(std::string(1, key));
  if (is_pasting()) return CC_REFRESH;
  update_hint();
  const std::string before = before_cursor();
  const std::optional<std::size_t> partner = Brackets(before).just_closed();
  if (!partner) return CC_REFRESH;
  blink_distance_ = static_cast<int>(characters_in(before.substr(*partner)));
  el_cursor(editor_.get(), -blink_distance_);
  return then(Sequel::EndBlink, key);
}

FormEditor::Reaction FormEditor::on_space(char /*key*/) {
  insert(" ");
  if (!is_pasting()) update_hint();
  return CC_REFRESH;
}

FormEditor::Reaction FormEditor::on_tab(char /*key*/) {
  const std::string before = before_cursor();
  const std::string prefix = before.substr(before.find_last_of(kDelimiters) + 1);
  if (Brackets(before).in_text() || (prefix.empty() && is_pasting())) {
    insert("\t");
    return CC_REFRESH;
  }
  if (prefix.empty()) {
    update_hint();
    if (!hint_.empty()) show_below({hint_});
    return CC_REFRESH;
  }
  const std::vector<std::string> names = vocabulary_.names_starting_with(prefix);
  if (names.empty()) return CC_REFRESH_BEEP;
  const std::string common = common_prefix(names.front(), names.back());
  if (common.size() > prefix.size()) {
    insert(common.substr(prefix.size()));
  } else if (names.size() > 1) {
    show_below(names);
  }
  return CC_REFRESH;
}

std::string FormEditor::before_cursor() const {
  const LineInfo& line = *el_line(editor_.get());
  return {line.buffer, line.cursor};
}

std::string FormEditor::after_cursor() const {
  const LineInfo& line = *el_line(editor_.get());
  return {line.cursor, line.lastchar};
}

void FormEditor::insert(const std::string& text) { el_insertstr(editor_.get(), text.c_str()); }

void FormEditor::update_hint() {
  std::string name = operator_in(before_cursor());
  if (name == hinted_name_) return;
  hint_ = name.empty() ? "" : printable(vocabulary_.usage_of(name));
  hinted_name_ = std::move(name);
}

// Prints columns under the form, and the form again under those.
void FormEditor::show_below(const std::vector<std::string>& items) {
  const std::size_t count = std::min(items.size(), kMostListed);
  std::size_t width = 0;
  for (std::size_t item = 0; item < count; ++item) width = std::max(width, characters_in(printable(items[item])) + 2);
  const std::size_t columns = std::max<std::size_t>(1, terminal_columns() / width);

  std::string text(static_cast<std::size_t>(std::ranges::count(after_cursor(), '\n')), '\n');
  for (std::size_t item = 0; item < count; ++item) {
    text += fmt::format("{}{:{}}", item % columns == 0 ? "\n" : "", printable(items[item]), width);
  }
  if (count < items.size()) text += fmt::format("\nand {} more", items.size() - count);
  std::puts(text.c_str());
  el_set(editor_.get(), EL_REFRESH);
}

std::vector<std::string> split_words(const std::string& line) {
  const std::unique_ptr<Tokenizer, void (*)(Tokenizer*)> tokenizer(tok_init(nullptr), tok_end);
  int count = 0;
  const char** words = nullptr;
  if (tok_str(tokenizer.get(), line.c_str(), &count, &words) != 0) {
    throw Failure("a quote is not closed.", ExitStatus::WrongUsage);
  }
  return {words, words + count};
}

}  // namespace cradle::clients

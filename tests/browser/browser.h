// Headless Chromium with one tab, driven through its DevTools pipe. Clicks and keys are real input events, so they
// reach only what a user could reach. $CRADLE_BROWSER names the program if it is not `chromium`.
#pragma once

#include <string>

#include "tests/support/files.h"
#include "tests/support/process.h"

namespace cradle::tests {

// Whatever takes a CSS selector waits for its element, and throws if none comes.
class Browser {
 public:
  Browser();
  ~Browser();

  void open(const std::string& address);
  void click(const std::string& selector);
  void click_button(const std::string& label);
  void type(const std::string& text);
  void press(const std::string& key);  // "Enter", "Tab", "Escape", "ArrowUp" or "ArrowDown".

  // Waits until the element's text or value has that part. Returns the part, or else all that it had.
  std::string awaits(const std::string& selector, const std::string& part);
  std::string evaluate(const std::string& javascript);  // As a string.
  std::string download(const std::string& name) const;  // Waits for that file, and returns its path.
  bool has_script_errors() const;

 private:
  std::string command(const std::string& method, const std::string& parameters);
  void click_element(const std::string& javascript);

  ScratchFolder folder_;
  Process process_;
  std::string tab_;
  int last_id_ = 0;
};

}  // namespace cradle::tests

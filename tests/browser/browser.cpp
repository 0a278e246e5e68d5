#include "tests/browser/browser.h"

#include <unistd.h>

#include <cstdlib>
#include <map>
#include <nlohmann/json.hpp>

namespace cradle::tests {
namespace {

using nlohmann::json;

// Gives the middle of an element that can be clicked there, and notes in window.aim whether the next click hits it.
constexpr std::string_view kAim = R"(find => {
  const element = find();
  element.scrollIntoView({block: 'nearest'});
  const box = element.getBoundingClientRect(), x = box.x + box.width / 2, y = box.y + box.height / 2;
  if (!element.contains(document.elementFromPoint(x, y))) return '';
  const aim = window.aim = new AbortController();
  const judge = event => {
    const isOnIt = find()?.contains(event.target);
    if (event.type === 'pointerdown') aim.hasHit = isOnIt;
    if (event.type === 'pointerup') aim.hasHit &&= isOnIt;
    if (aim.hasHit) return;
    event.preventDefault();
    event.stopPropagation();
  };
  for (const type of ['pointerdown', 'mousedown', 'pointerup', 'mouseup', 'click']) {
    addEventListener(type, judge, {capture: true, signal: aim.signal});
  }
  return `"x": ${x}, "y": ${y}`;
})";

std::string literal(const std::string& text) { return json(text).dump(); }

Command browser_command(const ScratchFolder& folder) {
  const char* const program = std::getenv("CRADLE_BROWSER");
  // It reads commands from descriptor 3 and answers on 4. No name but that of loopback leads anywhere.
  // A page takes input before it is first painted, which on a busy machine can be long after it has loaded.
  Command command{{"sh", "-c", R"(exec "$0" "$@" 3<&0 4>&1 </dev/null >&2)", program != nullptr ? program : "chromium",
                   "--headless", "--remote-debugging-pipe", "--disable-gpu", "--disable-quic", "--no-first-run",
                   "--disable-background-networking", "--disable-component-update", "--disable-sync",
                   "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--mute-audio",
                   "--allow-pre-commit-input", "--window-size=1400,900",
                   "--user-data-dir=" + (folder / "profile").string()}};
  if (geteuid() == 0) command.arguments.emplace_back("--no-sandbox");  // Or it does not start.
  return command;
}

}  // namespace

Browser::Browser() : process_(browser_command(folder_)) {
  command("Browser.setDownloadBehavior", R"({"behavior": "allow", "downloadPath": )" + literal(folder_.path()) + "}");
  const json target = json::parse(command("Target.createTarget", R"({"url": "about:blank"})"))["targetId"];
  tab_ = json::parse(command("Target.attachToTarget", R"({"flatten": true, "targetId": )" + target.dump() + "}"))
             .at("sessionId");
  command("Runtime.enable", "{}");
  command("Emulation.setFocusEmulationEnabled", R"({"enabled": true})");
}

// It ends with its pipe, and takes its own processes along.
Browser::~Browser() {
  process_.close_input();
  static_cast<void>(eventually([this] { return !process_.running(); }));
}

std::string Browser::command(const std::string& method, const std::string& parameters) {
  const std::string id = R"({"id":)" + std::to_string(++last_id_) + ",";
  const std::string tab = tab_.empty() ? "" : R"("sessionId":)" + literal(tab_) + ",";
  process_.send(id + tab + R"("method":)" + literal(method) + R"(,"params":)" + parameters + "}" + '\0');
  std::string answer;
  const auto has_answered = [&] {
    const std::string output = process_.output();
    const std::size_t start = output.rfind(id);
    if (output.find('\0', start) != std::string::npos) answer = output.c_str() + start;
    return !answer.empty() || !process_.running();
  };
  if (!eventually(has_answered) || answer.empty()) throw std::runtime_error("no answer: " + process_.errors());
  return json::parse(answer).value("result", json::object()).dump();
}

std::string Browser::evaluate(const std::string& javascript) {
  const json answer =
      json::parse(command("Runtime.evaluate", R"({"expression": )" + literal("String(" + javascript + ")") + "}"));
  return answer.value("result", json::object()).value("value", "");
}

void Browser::open(const std::string& address) { command("Page.navigate", R"({"url": )" + literal(address) + "}"); }

// The element may move between the look, the press and the release, and a page that is still starting may not hear
// them. So the click is made again until it arrives, and one that would hit something else is swallowed.
void Browser::click_element(const std::string& javascript) {
  const std::string aim = "(" + std::string(kAim) + ")(() => " + javascript + ")";
  const auto has_clicked = [&] {
    const std::string place = evaluate(aim);
    if (place.empty()) return false;
    for (const char* const type : {"mousePressed", "mouseReleased"}) {
      command("Input.dispatchMouseEvent",
              "{" + place + R"(, "button": "left", "clickCount": 1, "type": )" + literal(type) + "}");
    }
    return evaluate("(window.aim.abort(), window.aim.hasHit)") == "true";
  };
  if (!eventually(has_clicked)) throw std::runtime_error("there is nothing to click at " + javascript);
}

void Browser::click(const std::string& selector) { click_element("document.querySelector(" + literal(selector) + ")"); }

void Browser::click_button(const std::string& label) {
  click_element("[...document.querySelectorAll('button')].reverse().find(each => each.textContent === " +
                literal(label) + " && each.offsetParent)");
}

void Browser::type(const std::string& text) { command("Input.insertText", R"({"text": )" + literal(text) + "}"); }

void Browser::press(const std::string& key) {
  static const std::map<std::string, int> codes{
      {"Tab", 9}, {"Enter", 13}, {"Escape", 27}, {"ArrowUp", 38}, {"ArrowDown", 40}};
  const std::string which =
      R"({"key": )" + literal(key) + R"(, "windowsVirtualKeyCode": )" + std::to_string(codes.at(key));
  command("Input.dispatchKeyEvent", which + R"(, "type": "keyDown")" + (key == "Enter" ? R"(, "text": "\r"})" : "}"));
  command("Input.dispatchKeyEvent", which + R"(, "type": "keyUp"})");
}

std::string Browser::awaits(const std::string& selector, const std::string& part) {
  const std::string contents =
      "(element => element.checkVisibility() ? element.value || element.innerText : '')"
      "(document.querySelector(" +
      literal(selector) + "))";
  std::string seen;
  return eventually([&] { return (seen = evaluate(contents)).find(part) != std::string::npos; }) ? part : seen;
}

std::string Browser::download(const std::string& name) const {
  const auto has_arrived = [&] { return std::filesystem::exists(folder_ / name) && !folder_.read(name).empty(); };
  if (!eventually(has_arrived)) throw std::runtime_error(name + " was not downloaded");
  return folder_ / name;
}

bool Browser::has_script_errors() const {
  return process_.output().find("Runtime.exceptionThrown") != std::string::npos;
}

}  // namespace cradle::tests

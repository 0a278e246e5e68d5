// The console and a packaged app, as a user has them: real programs, a real daemon and a real browser.
#include <csignal>

#include "tests/browser/browser.h"
#include "tests/support/bench.h"
#include "tests/support/catch.h"

namespace cradle::tests {
namespace {

std::string control(int id) { return ".window:last-child [data-id='" + std::to_string(id) + "']"; }

// The first address that the program says.
std::string address_from(const Process& process) {
  std::string said;
  REQUIRE(eventually([&] { return (said = process.output() + process.errors()).ends_with('\n'); }));
  const std::size_t start = said.find("http://127.0.0.1:");
  REQUIRE(start != std::string::npos);
  return said.substr(start, said.find('\n', start) - start);
}

void load_counter(const Cradle& cradle) {
  cradle.must({"new", "counter", "--dialect", "lispme"});
  cradle.must({"load", "counter", source_path("examples/forms/counter.scm")});
}

void enter(Browser& browser, const std::string& source) {
  browser.click("#source");
  browser.type(source);
  browser.press("Enter");
}

// Keys go wherever the focus is, so they have to wait for a dialog to take it.
void await_dialog(Browser& browser) {
  REQUIRE(eventually([&] { return browser.evaluate("document.activeElement.matches('dialog[open] *')") == "true"; }));
}

// A toast goes after some seconds, which a stalled test would miss. Now each stays until the next.
void keep_toasts(Browser& browser) { browser.evaluate("document.querySelector('#toast').replaceChildren = () => {}"); }

TEST_CASE("the paper's counter counts on through kill -9, and in a fork") {
  const Cradle cradle;
  load_counter(cradle);
  const Process console(cradle.command({"ui", "counter"}));
  Browser browser;
  browser.open(address_from(console));
  enter(browser, "(run)");

  for (int tap = 0; tap < 3; ++tap) browser.click(control(3000));
  REQUIRE(browser.awaits(control(2000), "3") == "3");
  cradle.kill_daemon();
  browser.click(control(3000));
  REQUIRE(browser.awaits(control(2000), "4") == "4");

  browser.click("#history-tab");
  REQUIRE(browser.awaits("#versions li", "tap 3000") == "tap 3000");
  browser.click("#versions li button:last-child");
  await_dialog(browser);
  browser.type("a copy");
  REQUIRE(browser.awaits("dialog[open] input", "a copy") == "a copy");
  browser.click("dialog[open] .primary");
  REQUIRE(browser.awaits("#name", "a copy") == "a copy");
  browser.click_button("Resume");
  browser.click(control(3000));
  CHECK(browser.awaits(control(2000), "5") == "5");
  CHECK(cradle.eval("a copy", "(fld-get-text 2000)") == "\"5\"");
  CHECK(cradle.eval("counter", "(fld-get-text 2000)") == "\"4\"");
  CHECK(!browser.has_script_errors());
}

TEST_CASE("the notice of a stopped daemon moves nothing on the page, and its button starts the daemon") {
  const Cradle cradle;
  cradle.must({"new", "notes"});
  const Process console(cradle.command({"ui", "notes"}));
  Browser browser;
  browser.open(address_from(console));
  REQUIRE(browser.awaits("#name", "notes") == "notes");
  const std::string place = "JSON.stringify(document.querySelector('#history-tab').getBoundingClientRect())";
  const std::string before = browser.evaluate(place);

  cradle.must({"daemon", "stop"});
  REQUIRE(browser.awaits("#outage", "not running") == "not running");
  CHECK(browser.evaluate(place) == before);
  browser.click_button("Reconnect");
  CHECK(eventually([&] { return browser.evaluate("document.querySelector('#outage').hidden") == "true"; }));
  CHECK(!browser.has_script_errors());
}

TEST_CASE("nested dialogs return their values, and every control works by pen or by keyboard") {
  const Cradle cradle;
  cradle.must({"new", "forms"});
  cradle.eval("forms", R"(
    (resdb "forms"
      (form 1 (0 0 160 160) "Outer" (menu "Do" (2 "Ask")) (label 3 (0 140 160 12)))
      (form 10 (10 20 140 110) "Inner"
        (field 11 (4 16 100 12)) (checkbox 12 (4 30 100 12) "Sure") (list 13 (4 44 60 40) "a" "b")
        (popup 14 (70 44 60 12) "Pick" (list 15)) (list 15 (0 0 9 9) "x" "y" hidden)
        (button 16 (4 90 40 12) "OK" default)))
    (define (inner event . arguments)
      (cond ((eq? event 'frm-open) (frm-set-focus 11))
            ((equal? (cons event arguments) '(ctl-select 16 #f))
             (frm-return (list (fld-get-text 11) (ctl-get-val 12) (lst-get-sel 13) (lst-get-sel 15))))
            (else #f)))
    (define answer #f)
    (define (outer event . arguments)
      (case event
        ((menu) (set! answer (frm-popup 10 inner)) (ctl-set-label 3 answer))
        ((pen-up key-down) (ctl-set-label 3 (format "~s" (cons event arguments))))
        ((frm-close) (frm-return answer))
        (else #f)))
    (set-resdb "forms"))");
  const Process console(cradle.command({"ui"}));
  Browser browser;
  browser.open(address_from(console));
  enter(browser, "(frm-popup 1 outer)");

  browser.click("[data-form='1'] summary");
  browser.click_button("Ask");
  REQUIRE(eventually([&] { return browser.evaluate("document.activeElement.dataset.id") == "11"; }));
  for (const char* const letter : {"é", " ", "%", "z"}) browser.type(letter);
  browser.click(control(12));
  for (const char* const key : {"Tab", "ArrowDown", "ArrowDown", "Tab", "ArrowDown"}) browser.press(key);
  CHECK(browser.awaits(control(14) + " span", "x") == "x");
  browser.press("Tab");
  browser.press("Enter");
  CHECK(browser.awaits(control(3), "(é %z #t 1 0)") == "(é %z #t 1 0)");

  browser.click("[data-form='1']");
  CHECK(browser.awaits(control(3), "(pen-up 80 80)") == "(pen-up 80 80)");
  browser.press("ArrowUp");
  CHECK(browser.awaits(control(3), "(key-down #\\xb)") == "(key-down #\\xb)");
  browser.evaluate("OscillatorNode.prototype.stop = function() { window.tone = this.frequency.value; }");
  cradle.eval("forms", "(sound 523 1)");
  CHECK(eventually([&] { return browser.evaluate("window.tone") == "523"; }));
  browser.press("Escape");
  CHECK(browser.awaits(".value", "(\"é %z\" #t 1 0)") == "(\"é %z\" #t 1 0)");
  CHECK(!browser.has_script_errors());
}

TEST_CASE("markup stays text wherever the console shows it, and nothing is loaded from outside") {
  const std::string markup = "<script>window.ran=1<\\script><img src=x onerror=window.ran=1>";
  const Cradle cradle;
  cradle.must({"new", markup});
  cradle.eval(markup, "(define markup \"<script>window.ran=1</script><img src=x onerror=window.ran=1>\")");
  const Process console(cradle.command({"ui", markup}));
  Browser browser;
  browser.open(address_from(console));
  enter(browser, "(display markup) markup");
  CHECK(browser.awaits("pre .value", "<script>") == "<script>");
  enter(browser, "(error markup)");
  CHECK(browser.awaits("pre .error", "<script>") == "<script>");
  enter(browser, R"((add-resdb "m" `((form 1 (0 0 160 160) ,markup (menu ,markup (9 ,markup))
    (label 2 (0 20 160 20) ,markup) (button 3 (0 40 160 20) ,markup) (field 4 (0 60 160 20) ,markup)
    (checkbox 5 (0 80 160 20) ,markup) (list 6 (0 100 160 20) ,markup)))) (set-resdb "m") (frm-popup 1 list))");
  for (const std::string& place :
       {control(2), control(3), control(4), control(5), control(6), std::string(".window h2"),
        std::string("pre .output"), std::string("#name"), std::string("#sessions")}) {
    CHECK(browser.awaits(place, "<script>") == "<script>");
  }
  browser.click("#history-tab");
  CHECK(browser.awaits("#versions", "<script>") == "<script>");

  CHECK(browser.evaluate("[window.ran, document.querySelectorAll('body script, [src=x]').length]") == ",0");
  CHECK(browser.evaluate("performance.getEntriesByType('resource').every(each => "
                         "each.name.startsWith(location.origin + location.pathname))") == "true");
  CHECK(!browser.has_script_errors());
}

TEST_CASE("the console makes a session, rolls it back, and pushes, pulls and backs up a board") {
  Bench cradle;
  cradle.start("bit");
  const Process console(cradle.command({"ui"}));
  Browser browser;
  browser.open(address_from(console));
  REQUIRE(browser.awaits("#name", "@bit") == "@bit");
  keep_toasts(browser);
  browser.click("#new-session");
  await_dialog(browser);
  browser.type("notes");
  browser.press("Enter");
  REQUIRE(browser.awaits("#name", "notes") == "notes");
  enter(browser, "(define answer 1) 'first");
  REQUIRE(browser.awaits("article:last-child .value", "first") == "first");
  enter(browser, "(set! answer 2) (let loop () (loop))");
  CHECK(browser.awaits("#state", "running") == "running");
  browser.click("#transcript button");
  REQUIRE(browser.awaits("#transcript", "Interrupted") == "Interrupted");

  browser.click("#history-tab");
  browser.click("#versions li:nth-last-child(2) .roll-back");
  browser.click("dialog .primary");
  REQUIRE(browser.awaits("#toast", "Rolled back") == "Rolled back");
  browser.click_button("Push…");
  browser.click("dialog .primary");
  REQUIRE(browser.awaits("#toast", "Pushed") == "Pushed");

  browser.click("#boards a");
  CHECK(browser.awaits("#facts", "of RAM") == "of RAM");
  browser.click("#repl-tab");
  enter(browser, "(set! answer (+ answer 41)) answer");
  REQUIRE(browser.awaits("article .value", "42") == "42");
  browser.click_button("Pull…");
  await_dialog(browser);
  browser.press("Enter");
  REQUIRE(browser.awaits("#toast", "Pulled") == "Pulled");
  CHECK(cradle.eval("notes", "answer") == "42");
  browser.click_button("Back up");
  cradle.must({"import", browser.download("bit.cradle"), "restored"});
  CHECK(cradle.eval("restored", "answer") == "42");
  CHECK(!browser.has_script_errors());
}

TEST_CASE("an app that is shaken down to its entry draws, and hears the keys") {
  const Cradle cradle;
  cradle.must({"new", "snake"});
  cradle.must({"load", "snake", source_path("examples/forms/snake.scm")});
  cradle.must({"package", "snake", "--entry", "(display (main))", "-o", "snake"});
  Process app({{cradle.folder / "snake"}});
  Browser browser;
  browser.open(address_from(app));
  CHECK(eventually(
      [&] { return browser.evaluate("document.querySelector('.window:focus img').naturalWidth") == "160"; }));
  browser.press("ArrowUp");
  browser.click_button("Quit");
  CHECK(app.wait().output == "0");
  CHECK(!browser.has_script_errors());
}

TEST_CASE("an app serves the dialog that was open when it was packaged, and keeps it through kill -9") {
  Cradle cradle;
  cradle.environment["XDG_STATE_HOME"] = cradle.folder / "state";
  load_counter(cradle);
  cradle.must({"eval", "counter", "(run)", "--detach"});
  REQUIRE(eventually([&] {
    return cradle.run({"eval", "counter", "(screen-input 'tap 3000) (frm-get-focus)"}).status == 0;
  }));
  cradle.must({"package", "counter", "--persist", "-o", "app"});
  cradle.must({"daemon", "stop"});

  Browser browser;
  const Command command{{cradle.folder / "app"}, cradle.environment};
  Process app(command);
  browser.open(address_from(app));
  CHECK(browser.awaits(control(2000), "1") == "1");
  browser.click(control(3000));
  REQUIRE(browser.awaits(control(2000), "2") == "2");
  app.signal(SIGKILL);
  app.wait();

  Process again(command);
  browser.open(address_from(again));
  CHECK(browser.awaits(control(2000), "2") == "2");
  browser.press("Enter");
  CHECK(browser.awaits(control(2000), "3") == "3");
  browser.press("Escape");
  CHECK(again.wait().status == 0);
  CHECK(!browser.has_script_errors());
}

}  // namespace
}  // namespace cradle::tests

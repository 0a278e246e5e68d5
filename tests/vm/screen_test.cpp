// The screen as an embedder uses it. tests/scheme/forms.scm has what a program sees.
#include "vm/screen/screen.h"

#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/test_machine.h"

namespace cradle::tests {
namespace {

using vm::screen::Input;
using vm::screen::InputKind;

constexpr Input kTapOnCount{InputKind::Tap, 1, 3000};

std::string view_of(TestMachine& machine) {
  std::string view;
  vm::screen::write_view(machine->vm(), [&view](std::string_view text) { view += text; });
  return view;
}

vm::Result<bool> give(TestMachine& machine, std::string_view receipt, const std::vector<Input>& inputs) {
  const vm::Result<bool> changed = vm::screen::give_input(machine->vm(), receipt, inputs);
  machine.run_until_it_waits();
  return changed;
}

void load_example(TestMachine& machine, const std::string& name, const std::string& ending = "") {
  const std::string program = read_file(source_path("examples/forms/" + name)) + ending;
  const std::string layout = read_file(source_path("examples/forms/counter.resdb"));
  const std::array attachments{vm::SourceFile{"counter.resdb", layout}};
  REQUIRE(machine.finish(*machine->start({vm::Purpose::Load, {name, program}, attachments})).error == "");
}

vm::EvaluationId open_counter(TestMachine& machine) {
  load_example(machine, "counter.scm", machine->dialect() == vm::Dialect::LispMe ? "" : ")");
  const vm::EvaluationId evaluation = machine.start("(run)");
  machine.run_until_it_waits();
  return evaluation;
}

TEST_CASE("an open dialog has no work to do, and goes on in a loaded image") {
  TestMachine machine({.dialect = GENERATE(vm::Dialect::R7rs, vm::Dialect::LispMe)});
  open_counter(machine);
  for (const std::string count : {"1", "2", "3"}) {
    CHECK(machine->state() == vm::State::Waiting);
    CHECK(!machine->wake_time());
    const std::string view = view_of(machine);
    machine.options.in_place = !machine.options.in_place;
    machine.save_and_load();
    CHECK(view_of(machine) == view);
    CHECK(*give(machine, "", {kTapOnCount}));
    CHECK(machine.answer("(fld-get-text 2000)") == '"' + count + '"');
  }
}

TEST_CASE("input counts once, and only in the window that it was meant for") {
  TestMachine machine({.limits = {.stress = vm::Stress::Full}});
  CHECK(!*give(machine, "early", {kTapOnCount}));
  open_counter(machine);
  CHECK(*give(machine, "first", {kTapOnCount, {InputKind::Tap, 2, 3000}, kTapOnCount}));
  machine.save_and_load();
  for (int other = 0; other < 15; ++other) CHECK(*give(machine, std::to_string(other), {{InputKind::Key, 1, -5}}));
  CHECK(!*give(machine, "first", {kTapOnCount}));
  CHECK(!*give(machine, "stale", {{InputKind::Tap, 0, 3000}}));
  CHECK(!give(machine, "not a receipt", {kTapOnCount}).ok());
  CHECK(machine.answer("(fld-get-text 2000)") == "\"2\"");
}

TEST_CASE("a paused dialog keeps its input, up to a limit") {
  TestMachine machine;
  open_counter(machine);
  machine->pause();
  CHECK(*give(machine, "", std::vector(vm::screen::kMaxQueuedInputs, kTapOnCount)));
  CHECK(give(machine, "", {kTapOnCount}).status().problem() == vm::Problem::Refused);
  CHECK(machine.answer("(fld-get-text 2000)") == "\"0\"");
  machine->resume();
  machine.run_until_it_waits();
  CHECK(machine.answer("(fld-get-text 2000)") == "\"1000\"");
}

TEST_CASE("an interrupt closes a dialog for good") {
  TestMachine machine;
  machine.answer("(self)");  // From now on one process leads every evaluation.
  machine->interrupt(open_counter(machine));
  machine.start("(sleep 5)");
  machine.run_until_it_waits();
  CHECK(!vm::screen::is_in_use(machine->vm()));
  CHECK(view_of(machine).find("Counter") == std::string::npos);
  CHECK(!*give(machine, "", {kTapOnCount}));
}

TEST_CASE("the view is JSON of a bounded size, whatever a form holds") {
  TestMachine machine;
  const auto field_in_view = [&machine](const std::string& expression) {
    const Finished python = run({{"python3", "-c",
                                  "import json, sys; text = json.load(sys.stdin)['windows'][0]['form']['controls'][1]"
                                  "['text']; print(" +
                                      expression + ")"}},
                                view_of(machine));
    return python.output + python.errors;
  };
  CHECK(view_of(machine) == R"({"format":1,"receipts":[],"sounds":[],"windows":[]})");
  open_counter(machine);
  machine.answer("(fld-set-text 2000 (list->string (map integer->char (append (iota 300) '(#x1f600)))))");
  CHECK(field_in_view("list(map(ord, text)) == [*range(300), 0x1f600]") == "True\n");
  machine.answer("(fld-set-text 2000 (make-string 2000000 #\\newline)) 0");
  CHECK(view_of(machine).size() < (std::size_t{3} << 20) + 100);
  CHECK(field_in_view("set(text)") == "{'\\n'}\n");
}

TEST_CASE("a canvas is a PNG file that another program reads") {
  TestMachine machine;
  machine.answer("(set-fg (rgb->index 255 0 51)) (move 158 2) (draw 159 2) (sound 440 1)");
  const Finished python = run({{"python3", "-c", R"(
import base64, json, struct, sys, zlib
view = json.load(sys.stdin)
png, chunks = base64.b64decode(view['windows'][0]['canvas'], validate=True)[8:], {}
while png:
    size, = struct.unpack('>I', png[:4])
    assert struct.pack('>I', zlib.crc32(png[4:8 + size])) == png[8 + size:12 + size]
    chunks[png[4:8]], png = png[8:8 + size], png[12 + size:]
rows = zlib.decompress(chunks[b'IDAT'])
print(struct.unpack('>II', chunks[b'IHDR'][:8]), view['sounds'],
      [(at % 161 - 1, at // 161, chunks[b'PLTE'][3 * pixel:][:3].hex()) for at, pixel in enumerate(rows) if pixel]))"}},
                              view_of(machine));
  CHECK(python.output + python.errors == "(160, 160) [[1, 440, 1]] [(158, 2, 'ff0033'), (159, 2, 'ff0033')]\n");
}

TEST_CASE("the plotter follows its formula, and outlives one that is wrong") {
  TestMachine machine;
  load_example(machine, "plotter.scm");
  machine.start("(main)");
  machine.run_until_it_waits();
  for (const std::string_view formula : {"2", "(car x", "(car x)", ""}) {
    CHECK(*give(machine, "", {{InputKind::Text, 1, 11, 0, formula}}));
    CHECK(machine.answer("(index->rgb (get-pixel 30 68))") == "(204 51 51)");
  }
  CHECK(*give(machine, "", {{InputKind::PenDown, 1, 50, 50}, {InputKind::PenMove, 1, 50, 60}}));
  CHECK(machine.answer("(index->rgb (get-pixel 30 78))") == "(204 51 51)");
}

TEST_CASE("the snake eats, meets the wall, and its game returns the best score") {
  TestMachine machine;
  load_example(machine, "snake.scm");
  const vm::EvaluationId game = machine.start("(main)");
  machine.run_until_it_waits();
  CHECK(*give(machine, "", {{InputKind::Key, 1, 0x1d}}));
  while (machine->wake_time() || machine->state() == vm::State::Running) machine.advance(10'000);
  CHECK(view_of(machine).find("Game over") != std::string::npos);
  CHECK(*give(machine, "", {{InputKind::Tap, 2, 22}}));
  CHECK(std::stoi(machine.transcript(game).value) >= 1);
}

}  // namespace
}  // namespace cradle::tests

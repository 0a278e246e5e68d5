// Ports on real files, across saves and loads, and in images that someone has tampered with.
#include "vm/text/ports.h"

#include <filesystem>
#include <string>

#include "host/posix_files.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/test_machine.h"

namespace cradle::tests {
namespace {

struct MachineWithFiles {
  explicit MachineWithFiles(std::size_t max_open_files = 100)
      : files({.base = folder.path(), .max_open_files = max_open_files}), machine({.files = &files}) {}

  ScratchFolder folder;
  host::PosixFiles files;
  TestMachine machine;
};

TEST_CASE_METHOD(MachineWithFiles, "an open file goes on at its position after a restart") {
  folder.write("in", "aλ\r\n(b c)\n)");
  machine.evaluate(R"((define in (open-input-file "in")) (define out (open-output-file "out")))");
  for (const auto& [step, result] : {std::pair{"(read-char in)", "#\\a"},
                                     {"(peek-char in)", "#\\λ"},
                                     {"(read-line in)", "\"λ\""},
                                     {"(read in)", "(b c)"}}) {
    machine.save_and_load();
    CHECK(machine.answer(step) == result);
    machine.evaluate("(write 'x out)");
  }
  machine.save_and_load();
  CHECK_THAT(machine.answer("(read in)"), ContainsSubstring("(line 3 column 1)"));
  CHECK(folder.read("out") == "xxxx");
}

TEST_CASE_METHOD(MachineWithFiles, "what was written after the last save is written again in the same place") {
  machine.evaluate(R"((define out (open-output-file "log")) (display "one " out))");
  const Pieces saved = machine.save();
  CHECK(folder.read("log") == "one ");
  machine.evaluate(R"((display "two" out) (flush-output-port out))");
  REQUIRE(machine.load(saved).ok());
  machine.evaluate(R"((display "two" out) (close-port out))");
  CHECK(folder.read("log") == "one two");
}

TEST_CASE_METHOD(MachineWithFiles, "an appending port overwrites nothing that others wrote while it was saved") {
  machine.evaluate(R"((define out (open-append-file "log")) (display "one " out))");
  machine.save_and_load();
  const std::string meanwhile = GENERATE("one and another's ", "");
  folder.write("log", meanwhile);
  machine.evaluate(R"((display "two" out) (close-port out))");
  CHECK(folder.read("log") == meanwhile + "two");
}

TEST_CASE_METHOD(MachineWithFiles, "a file that is gone is a file error until it is back") {
  folder.write("in", "abc");
  machine.evaluate(R"((define in (open-input-file "in")) (read-char in))");
  machine.save_and_load();

  SECTION("it was removed") {
    std::filesystem::remove(folder / "in");
    CHECK_THAT(machine.answer("(read-char in)"), ContainsSubstring("cannot open the file again: no such file"));
  }
  SECTION("it was cut short") {
    folder.write("in", "");
    CHECK_THAT(machine.answer("(read-char in)"), ContainsSubstring("shorter than the port's position"));
  }
  SECTION("the machine has no files") {
    machine.options.files = nullptr;
    CHECK_THAT(machine.answer("(read-char in)"), ContainsSubstring("this machine has no files"));
  }
  CHECK(machine.answer("(guard (e ((file-error? e) (error-object-irritants e))) (read-char in))") == "(\"in\")");

  machine.save_and_load();
  machine.options.files = &files;
  folder.write("in", "abc");
  CHECK(machine.answer("(read-char in)") == "#\\b");
}

TEST_CASE_METHOD(MachineWithFiles, "characters and line ends may straddle the pieces in which a file is read") {
  std::string text;
  for (int line = 0; line < 200; ++line) text += "😀λ€\r\n";
  folder.write("in", text);
  machine.options.limits.nursery_bytes = 1024;  // Makes the pieces small.
  machine.save_and_load();
  CHECK(machine.answer(R"((call-with-input-file "in"
                            (lambda (in) (count (lambda (n) (equal? (read-line in) "😀λ€")) (iota 201)))))") == "200");
}

TEST_CASE_METHOD(MachineWithFiles, "a program reads a source alike however that was saved") {
  using std::string_literals::operator""s;
  const std::string bytes = GENERATE("\uFEFF\"é\r\n\""s, "#!/bin/cradle\r\"é\r\"\x1A"s, "\"\xE9\n\""s,
                                     "\xFF\xFE\"\0\xE9\0\n\0\"\0"s, "\0\"\0\xE9\0\n\0\""s);
  machine.options.limits.stress = vm::Stress::Full;
  machine.save_and_load();
  folder.write("text.scm", bytes);
  folder.write("outer.scm", R"((define loaded (include "text.scm")))");
  const Transcript result = machine.evaluate(R"((load "text.scm") (load "outer.scm") loaded)");
  CHECK(result.error == "");
  CHECK(result.value == R"("é\n")");
  const std::string caution = "text.scm:1: this is not UTF-8, so the file was read as Windows-1252.\n";
  CHECK(result.output == (bytes[1] == '\xE9' ? caution + caution : ""));
}

TEST_CASE_METHOD(MachineWithFiles, "a source that is no text is a file error, and none of it runs") {
  folder.write("mixed.sld", "(display \"é\")\n\"\xE9\"");
  const std::string form = GENERATE(R"((load "mixed.sld"))", R"((include "mixed.sld"))", "(import (mixed))");
  const Transcript result = machine.evaluate(form);
  CHECK_THAT(result.error, ContainsSubstring("in another encoding: \"mixed.sld\""));
  CHECK(result.output == "");
  CHECK(machine.answer("(guard (e (#t (file-error? e))) (eval '" + form + "))") == "#t");
}

TEST_CASE_METHOD(MachineWithFiles, "a load goes on after a restart, whatever has become of its file") {
  folder.write("slow.scm", "(define (twice) (* 2 (time 1))) (sleep 5) (define (time n) (+ n 20))");
  const vm::EvaluationId evaluation = machine.start(R"((load "slow.scm") (twice))");
  REQUIRE(machine->run(10'000) == vm::State::Waiting);
  std::filesystem::remove(folder / "slow.scm");
  machine.save_and_load();
  CHECK(machine.finish(evaluation).value == "42");
}

TEST_CASE("files that a program forgot to close make room for others") {
  MachineWithFiles few(3);
  few.folder.write("in", "a");
  CHECK(few.machine.answer(R"((map (lambda (n) (read (open-input-file "in"))) (iota 5)))") == "(a a a a a)");
}

TEST_CASE_METHOD(MachineWithFiles, "a port with any value in any slot does no harm") {
  folder.write("in", "(a λ) b");
  const std::string opening = GENERATE(R"((open-input-string "a λ b"))", "(open-output-string)",
                                       R"((open-input-file "in"))", R"((open-output-file "out"))");
  const std::string junk = GENERATE("0", "5", "31", "-1", "1073741823", "#f", R"("λ")", "#u8()",
                                    "(make-bytevector 99 206)", "'name", "'(1)", "port");
  for (std::uint32_t slot = 0; slot < vm::kFilePortSlots; ++slot) {
    INFO(opening << " with " << junk << " in slot " << slot);
    machine.evaluate("(define port " + opening + ") (define junk " + junk + R"()
                      (if (input-port? port) (read-char port) (write 'abc port)))");
    vm::Vm& vm = machine->vm();
    vm.set_slot(vm::port_record(vm, machine.global("port")), slot, machine.global("junk"));
    for (int round = 0; round < 2; ++round) {
      CHECK(machine.answer(R"(
        (for-each (lambda (use) (guard (e (#t #f)) (use port)))
                  (list peek-char read read-line read-u8 get-output-string get-output-bytevector flush-output-port
                        (lambda (port) (write port port))))
        'unharmed)") == "unharmed");
      machine.save_and_load();
    }
    machine.evaluate("(close-port port)");
  }
}

}  // namespace
}  // namespace cradle::tests

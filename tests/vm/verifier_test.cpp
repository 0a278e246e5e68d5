// No image can lead the machine outside it, and one from a later release is told from a damaged one. The sanitizer
// build is where these tests see most.
#include <random>

#include "tests/support/catch.h"
#include "tests/support/mutation.h"
#include "vm/code/code.h"
#include "vm/interpreter/evaluation.h"
#include "vm/serial/format.h"
#include "vm/serial/serial.h"

namespace cradle::tests {
namespace {

// The piece of the code record with this name.
std::vector<std::uint8_t>& code_named(TestMachine& machine, Pieces& image, std::string_view name) {
  for (auto& [piece, bytes] : image) {
    const vm::Value record = vm::Value::reference(vm::Tag::Record, piece.index);
    const vm::Vm& vm = machine->vm();
    if (piece.section == vm::Section::Records && vm.is(record, vm::Kind::Code) &&
        vm.text(vm.slot(record, vm::CodeSlot::Name)) == name)
      return bytes;
  }
  throw std::runtime_error("no such code");
}

TEST_CASE("an image that lacks any one piece is refused") {
  for (const auto& [piece, bytes] : sample_image()) {
    Pieces image = sample_image();
    image.erase(piece);
    REQUIRE(TestMachine().load(image).problem() == vm::Problem::Damaged);
  }
}

TEST_CASE("an image of a later version is refused as such, whatever else it holds") {
  Pieces image = sample_image();
  std::vector<std::uint8_t>& root = image[{vm::Section::Root, 0}];
  ++root[0];
  root.resize(GENERATE(4U, 112U, vm::kMaxSmallPiece));
  image[{vm::Section::Records, 0}] = {31, 0, 0, 0};
  CHECK(TestMachine().load(image).problem() == vm::Problem::TooNew);
}

TEST_CASE("a value of a later version is refused as such, and leaves nothing behind") {
  TestMachine machine;
  vm::Vm& vm = machine->vm();
  const vm::Root bytes(vm, vm::serialize(vm, vm.list({vm.intern("name")})));
  ++vm.edit_bytes(bytes)[vm::serial::kStart.size() - 1];
  const Pieces before = machine.save();
  CHECK(vm::deserialize(vm, bytes) == vm::kFailed);
  CHECK_THAT(std::string(vm.take_fault().message), ContainsSubstring("newer Cradle"));
  CHECK((machine.save() == before));
}

// To an earlier release, one more of any of these would look like damage. Raise both versions with them.
TEST_CASE("version 1 has no more instructions, kinds or slots than its readers know") {
  CHECK(vm::kImageVersion == 1);
  CHECK(vm::serial::kStart.back() == 1);
  CHECK(vm::kOpcodeCount == 209);
  CHECK(vm::kRootSlots == 22);
  int kinds = 0;
  for (std::uint8_t kind = 0; kind < 32; ++kind) kinds += vm::is_known(vm::Kind(kind)) ? 1 : 0;
  CHECK(kinds == 24);
}

TEST_CASE("a primitive of a later release is kept, and is an error only where it is used") {
  const vm::BuiltinId later = GENERATE(vm::BuiltinId{vm::kListsModule, 9999}, vm::BuiltinId{31, 0});
  const vm::Value primitive = vm::Value::builtin(vm::Family::Primitive, later);
  TestMachine machine;
  machine.evaluate("(define later #f)");
  machine.set_global("later", primitive);
  machine.save_and_load();
  CHECK_THAT(machine.answer("(later)"), ContainsSubstring("this machine lacks the primitive"));
  CHECK_THAT(machine.answer("(deserialize (serialize later))"), ContainsSubstring("this machine lacks the primitive"));
  machine.save_and_load();
  CHECK(machine.global("later") == primitive);
}

TEST_CASE("a few far-flung pieces cannot claim much memory") {
  Pieces image = sample_image();
  image[{vm::Section::Cells, 1U << 22}] = image[{vm::Section::Cells, 0}];
  CHECK(TestMachine().load(image).problem() == vm::Problem::NoMemory);
}

TEST_CASE("code that would leave its frame or its instructions is refused") {
  TestMachine machine;
  machine.evaluate("(define (pick a b) (if a a b))");
  Pieces image = machine.save();
  std::vector<std::uint8_t>& bytes = code_named(machine, image, "pick");
  constexpr std::size_t kStart = 16;  // SEL 0 6; RTN 0; RTN 1
  REQUIRE(std::vector(bytes.begin() + kStart, bytes.end()) == std::vector<std::uint8_t>{15, 0, 6, 0, 0, 0, 0, 1});

  using Flaw = std::tuple<std::size_t, int, const char*>;
  const auto [offset, byte, reason] =
      GENERATE(Flaw{1, 2, "bad operand"}, Flaw{2, 5, "bad operand"}, Flaw{2, 0, "bad operand"},
               Flaw{2, 8, "bad operand"}, Flaw{0, 255, "unknown"}, Flaw{6, 10, "broken"});
  bytes[kStart + offset] = static_cast<std::uint8_t>(byte);
  CHECK_THAT(std::string(TestMachine().load(image).reason()), ContainsSubstring(reason));
}

TEST_CASE("printing ends when the last part of a transcript cannot be written") {
  TestMachine machine;
  machine.evaluate("(define (same x) x)");
  vm::Vm& vm = machine->vm();
  const vm::Root code(vm, machine.global("same"));
  REQUIRE(vm.is(code, vm::Kind::Code));
  const auto channel = vm::Channel(vm.bytes(code)[0]);
  const vm::Root evaluation(vm, vm::make_evaluation(vm, vm::EvaluationId{7}, vm::Purpose::Evaluate, ""));
  vm.set_slot(evaluation, vm::EvaluationSlot::LastPart, vm.cons(code, vm::kNil));
  vm.set_slot(evaluation, vm::EvaluationSlot::LastLength, vm::Value::count(1));

  vm::write_output(vm, evaluation, channel, "text");
  CHECK(vm.text(vm.car(vm.slot(evaluation, vm::EvaluationSlot::LastPart))).substr(1, 4) == "text");
  CHECK(machine.answer("(same 5)") == "5");
}

TEST_CASE("a damaged image is refused, or runs without harm") {
  std::mt19937 random(2001);
  int accepted = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    INFO("trial " << trial);
    std::vector<std::uint8_t> script(8 * (1 + random() % 2));
    for (std::uint8_t& byte : script) byte = static_cast<std::uint8_t>(random());
    accepted += run_damaged_image(script) ? 1 : 0;
  }
  CHECK(accepted > 200);
  CHECK(accepted < 1300);
}

}  // namespace
}  // namespace cradle::tests

// Runs Cradle's machine inside a C++ program, with a module of its own. docs/embedding.md walks through it.
//
// The program starts a computation, stops it halfway, moves its image to a second machine, and lets it finish there.
#include <algorithm>
#include <iostream>
#include <map>
#include <vector>

#include "examples/embedding/tally.h"
#include "vm/image/arena.h"
#include "vm/machine.h"
#include "vm/modules/standard_modules.h"

namespace {

namespace vm = cradle::vm;

class Console final : public vm::Host {
 public:
  void write(vm::EvaluationId /*evaluation*/, vm::Channel /*channel*/, std::string_view text) override {
    std::cout << text;
  }
  void finished(vm::EvaluationId /*evaluation*/, vm::Outcome /*outcome*/) override { std::cout << "\n"; }
  vm::Microseconds now() override { return 0; }
};

// A module's position in the toolkit is its number.
const vm::Toolkit& toolkit() {
  static const auto modules = [] {
    std::array<const vm::Module*, tally::kNumber + 1> all{};
    std::copy(vm::kStandardModules.begin(), vm::kStandardModules.end(), all.begin());
    all[tally::kNumber] = &tally::kModule;
    return all;
  }();
  static const vm::Toolkit with_tally{modules, vm::standard_toolkit().libraries};
  return with_tally;
}

// A machine with all of its memory in one block.
struct SmallMachine {
  static constexpr std::size_t kBytes = 32 << 10;

  alignas(8) std::array<std::byte, kBytes> block{};
  vm::Arena memory{block};
  Console console;
  vm::Machine machine{memory, console, toolkit(), vm::board_limits(kBytes)};
};

using Image = std::map<vm::PieceId, std::vector<std::uint8_t>>;

Image save(vm::Machine& machine) {
  Image image;
  const vm::ImageView view = machine.image();
  view.for_each_piece([&](vm::PieceId piece, std::uint32_t size) {
    image[piece].resize(size);
    view.read(piece, 0, image[piece]);
  });
  return image;
}

vm::Status load(vm::Machine& machine, const Image& image) {
  vm::ImageLoader loader = machine.loader();
  for (const auto& [piece, bytes] : image) {
    if (const vm::Status status = loader.add(piece, bytes); !status.ok()) return status;
  }
  return machine.open(loader);
}

constexpr std::string_view kProgram = R"scheme(
  (define total (make-tally))
  (repeat 1000 (tally-add! total (head '(2 3))))
  (list total (tally-count total)))scheme";

int fail(vm::Status status) {
  std::cerr << status.reason() << "\n";
  return 1;
}

}  // namespace

int main() {
  Image image;
  {
    SmallMachine first;
    if (const vm::Status status = first.machine.create(); !status.ok()) return fail(status);
    if (const auto started = first.machine.start({.source = {"example", kProgram}}); !started.ok())
      return fail(started.status());
    first.machine.run(500);
    image = save(first.machine);
  }

  SmallMachine second;
  if (const vm::Status status = load(second.machine, image); !status.ok()) return fail(status);
  while (second.machine.run(10'000) == vm::State::Running) {
  }
  return 0;
}

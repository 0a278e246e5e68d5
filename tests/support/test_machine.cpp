// Running, saving and loading a machine for tests.
#include "tests/support/test_machine.h"

#include <malloc.h>

#include <bit>
#include <cstdlib>
#include <stdexcept>

#include "host/renumber.h"
#include "vm/compiler/globals.h"

namespace cradle::tests {

namespace {

void require(vm::Status status) {
  if (!status.ok()) throw std::runtime_error(std::string(status.reason()));
}

vm::Value cell_of(vm::Vm& vm, std::string_view name) { return vm::binding_at(vm, vm::kSessionTop, vm.find_atom(name)); }

}  // namespace

std::string Transcript::answer() const {
  if (error.empty()) return value;
  const std::string line = error.substr(0, error.find('\n'));
  return line.starts_with("test:") ? line.substr(line.find(": ") + 2) : line;
}

Pieces pieces_of(const vm::ImageView& image) {
  Pieces pieces;
  image.for_each_piece([&](vm::PieceId piece, std::uint32_t size) {
    pieces[piece].resize(size);
    image.read(piece, 0, pieces[piece]);
  });
  return pieces;
}

ExactMemory::~ExactMemory() {
  for (std::byte* block : blocks_) std::free(block);
}

bool ExactMemory::resize(vm::Region region, std::size_t bytes) {
  // AddressSanitizer copies a block at each realloc, so a large one is not exact but a power of two.
  constexpr std::size_t kLargestExact = 64U << 10;
  std::byte*& block = blocks_[static_cast<std::size_t>(region)];
  if (bytes > kLargestExact) bytes = std::bit_ceil(bytes);
  if (bytes > kLargestExact && malloc_usable_size(block) / bytes == 1) return true;
  void* resized = std::realloc(block, std::max<std::size_t>(bytes, 1));
  if (resized != nullptr) block = static_cast<std::byte*>(resized);
  return resized != nullptr;
}

TestMachine::Instance::Instance(TestMachine& owner)
    : block(owner.options.arena_bytes / sizeof(block[0])),
      arena(std::as_writable_bytes(std::span(block))),
      machine(block.empty() ? static_cast<vm::Memory&>(exact) : arena, owner, *owner.options.toolkit,
              owner.options.limits) {}

TestMachine::TestMachine(const TestOptions& options) : options(options), instance_(std::make_unique<Instance>(*this)) {
  require(instance_->machine.create(options.dialect));
}

vm::EvaluationId TestMachine::start(std::string_view text, vm::Purpose purpose, std::string_view name) {
  const vm::Result<vm::EvaluationId> id = instance_->machine.start({purpose, {name, text}});
  require(id.status());
  transcripts_.erase(*id);
  return *id;
}

bool TestMachine::advance(std::uint32_t budget) {
  vm::Machine& machine = instance_->machine;
  if (machine.state() == vm::State::Waiting && !machine.wake_time()) return false;
  if (machine.state() == vm::State::Waiting) clock = std::max(clock, *machine.wake_time());
  const vm::State state = machine.run(budget);
  return state == vm::State::Running || state == vm::State::Waiting;
}

void TestMachine::run_until_quiet() {
  while (advance(100'000)) continue;
}

void TestMachine::run_until_it_waits() {
  while (instance_->machine.run(100'000) == vm::State::Running) continue;
}

Transcript TestMachine::finish(vm::EvaluationId evaluation) {
  while (!transcripts_[evaluation].outcome && advance(100'000)) continue;
  return transcripts_[evaluation];
}

std::string TestMachine::replay(vm::EvaluationId evaluation) {
  std::string all;
  instance_->machine.replay(evaluation, [&all](vm::Channel /*channel*/, std::string_view text) { all += text; });
  return all;
}

vm::Value TestMachine::global(std::string_view name) {
  vm::Vm& vm = instance_->machine.vm();
  return vm.car(cell_of(vm, name));
}

void TestMachine::set_global(std::string_view name, vm::Value value) {
  vm::Vm& vm = instance_->machine.vm();
  vm.set_car(cell_of(vm, name), value);
}

const Pieces& TestMachine::save() {
  vm::ImageView image = instance_->machine.image();
  image.for_each_change([&](const vm::Change& change) {
    std::vector<std::uint8_t>& bytes = saved_[change.piece];
    if (bytes.size() != change.size && change.length != change.size)
      throw std::runtime_error("a new size came in parts");
    bytes.resize(change.size);
    if (change.size == 0) {
      saved_.erase(change.piece);
    } else {
      image.read(change.piece, change.offset, std::span(bytes).subspan(change.offset, change.length));
    }
  });
  image.mark_saved();
  return saved_;
}

void TestMachine::clear() {
  instance_.reset();
  instance_ = std::make_unique<Instance>(*this);
  saved_.clear();
}

vm::Status TestMachine::load(Pieces pieces, vm::OpenOptions open_options) {
  clear();
  if (options.in_place) instance_->flash = pieces;
  saved_ = std::move(pieces);
  vm::ImageLoader loader = instance_->machine.loader();
  for (const auto& [piece, bytes] : options.in_place ? instance_->flash : saved_) {
    const vm::Status status = options.in_place ? loader.add_in_place(piece, bytes) : loader.add(piece, bytes);
    if (!status.ok()) return status;
  }
  return instance_->machine.open(loader, open_options);
}

void TestMachine::save_and_load() {
  save();
  require(load(std::move(saved_)));
}

void TestMachine::renumber(const TestOptions& between) {
  TestMachine copy(between);
  copy.clear();
  require(host::renumber(instance_->machine, *copy));
  require(load(pieces_of(copy->image())));
}

void TestMachine::write(vm::EvaluationId evaluation, vm::Channel channel, std::string_view text) {
  Transcript& transcript = transcripts_[evaluation];
  switch (channel) {
    case vm::Channel::Value: transcript.value += text; break;
    case vm::Channel::Error: transcript.error += text; break;
    default: transcript.output += text;
  }
}

}  // namespace cradle::tests

// The collector: that it loses nothing, when it runs, how long its steps are, and how much room it leaves.
#include <algorithm>
#include <cmath>
#include <random>

#include "tests/support/catch.h"
#include "tests/support/test_machine.h"
#include "vm/compiler/globals.h"

namespace cradle::tests {
namespace {

using vm::Kind;
using vm::Value;

// Some vectors of boxed numbers and some bytevectors, which are replaced, written, cut short and exchanged at random.
class Churn {
 public:
  Churn(vm::Vm& heap, std::uint32_t count, std::uint32_t longest) : heap_(heap), model_(count), longest_(longest) {
    heap.set_root(vm::RootSlot::Entry, heap.make_filled(Kind::Vector, count, vm::kFalse));
    for (std::uint32_t place = 0; place < count; ++place) replace(place);
  }

  // Cutting and exchanging count as writing the whole record.
  void step(bool may_reshape = true) {
    const std::uint32_t place = below(model_.size());
    std::vector<std::uint8_t>& model = model_[place];
    const std::uint32_t choice = below(200);
    if (choice < 4) return replace(place);
    if (choice == 4 && may_reshape) {
      model.resize(1 + below(model.size()));
      return heap_.truncate(record(place), static_cast<std::uint32_t>(model.size()));
    }
    if (choice == 5 && may_reshape) {
      const std::uint32_t other = (place + 2) % static_cast<std::uint32_t>(model_.size());
      model.swap(model_[other]);
      return heap_.swap_bodies(record(place), record(other));
    }
    const std::uint32_t index = below(model.size());
    model[index] = static_cast<std::uint8_t>(random_());
    const Value box = heap_.cons(heap_.make_float(model[index]), vm::kNil);
    if (place % 2 == 0) return heap_.set_slot(record(place), index, box);
    heap_.edit_bytes(record(place), index, 1)[0] = model[index];
  }

  bool matches_model() const {
    for (std::uint32_t place = 0; place < model_.size(); ++place) {
      std::vector<std::uint8_t> found(heap_.bytes(record(place)).begin(), heap_.bytes(record(place)).end());
      for (const Value box : heap_.slots(record(place)))
        found.push_back(static_cast<std::uint8_t>(heap_.float_value(heap_.car(box))));
      if (found != model_[place]) return false;
    }
    return true;
  }

 private:
  std::uint32_t below(std::size_t limit) { return static_cast<std::uint32_t>(random_() % limit); }
  Value record(std::uint32_t place) const { return heap_.slot(heap_.root(vm::RootSlot::Entry), place); }

  void replace(std::uint32_t place) {
    const std::uint32_t length = 1 + below(1 + below(longest_));
    model_[place].assign(length, place % 2 == 0 ? 9 : 0);
    const Value fresh = place % 2 == 0
                            ? heap_.make_filled(Kind::Vector, length, heap_.cons(heap_.make_float(9), vm::kNil))
                            : heap_.make_record(Kind::Bytevector, length);
    heap_.set_slot(heap_.root(vm::RootSlot::Entry), place, fresh);
  }

  vm::Vm& heap_;
  std::vector<std::vector<std::uint8_t>> model_;
  std::uint32_t longest_;
  std::minstd_rand random_{11};
};

class WatchedMemory final : public vm::Memory {
 public:
  bool resize(vm::Region region, std::size_t bytes) override {
    if (region == vm::Region::Cars) most_cells = std::max(most_cells, bytes / sizeof(Value));
    return memory_.resize(region, bytes);
  }
  std::byte* base(vm::Region region) override { return memory_.base(region); }

  std::size_t most_cells = 0;

 private:
  ExactMemory memory_;
};

// In words. A board's step is allowed a little over four times step_work, and may finish the object that it is at.
std::uint32_t longest_board_step(const vm::Limits& limits) { return 5 * limits.step_work; }

// The length that a growing list has when the heap is collected whole for the fifth time. An old atom that nothing
// refers to shows when that happens.
std::size_t length_at_fifth_collection(vm::Vm& heap, std::size_t garbage_before) {
  vm::Root list(heap);
  std::size_t length = 0;
  for (int collections = 0; collections < 5; ++collections) {
    vm::Root canary(heap, heap.intern("canary"));
    for (std::size_t cell = 0; cell < garbage_before; ++cell) heap.cons(Value(), Value());
    for (; heap.find_atom("canary").is_true(); ++length) {
      list = heap.cons(Value(), list);
      if (canary->is_atom() && heap.has_survived(canary)) canary = vm::kFalse;
    }
  }
  return length;
}

TEST_CASE("a program meets the same full collections wherever the young ones fall, in a new heap or a loaded one") {
  constexpr std::uint32_t kNurseryCells = 2048;
  const TestOptions options{.limits = {.nursery_bytes = kNurseryCells * 8}};
  const auto expected = static_cast<double>(length_at_fifth_collection(TestMachine(options)->vm(), 0));
  const bool is_loaded = GENERATE(false, true);
  for (std::size_t garbage = 0; garbage < kNurseryCells; garbage += 250) {
    TestMachine machine(options);
    if (is_loaded) machine.save_and_load();
    CHECK(std::abs(static_cast<double>(length_at_fifth_collection(machine->vm(), garbage)) - expected) < kNurseryCells);
  }
}

TEST_CASE("a capture does not go on copying the frames that only wait") {
  TestMachine machine;
  machine.evaluate(R"(
    (define (capture count) (let ((k (call/cc values))) (if (= count 0) k (capture (- count 1)))))
    (define (below depth) (if (= depth 0) (capture 1000) (car (list (below (- depth 1))))))
    (define kept #f))");
  const auto words_copied_last = [&machine](int depth) {
    vm::Vm& heap = machine->vm();
    machine.evaluate("(set! kept (below " + std::to_string(depth) + "))");
    return heap.length(heap.car(vm::binding_at(heap, vm::kSessionTop, heap.intern("kept"))));
  };
  for (int depth = 1; depth < 20; ++depth) CHECK(words_copied_last(depth) == words_copied_last(0));
}

TEST_CASE("a board that makes large objects spreads their steps over its slices, and never waits for a collection") {
  constexpr std::size_t kRam = 8U << 10;
  const auto [count, object] = GENERATE(table<int, std::string>({{6, "(make-string 300)"},
                                                                 {10, "(make-string 200)"},
                                                                 {2, "(make-string 800)"},
                                                                 {1, "(make-vector 300 (list i))"}}));
  const vm::Limits limits = vm::board_limits(kRam);
  TestMachine machine({.limits = limits, .arena_bytes = kRam, .toolkit = &vm::small_toolkit()});
  machine.evaluate("(define live (make-vector " + std::to_string(count) + "))");
  CHECK(machine.answer("(do ((i 0 (+ i 1))) ((= i 200) i) (vector-set! live (modulo i (vector-length live)) " + object +
                       "))") == "200");
  CHECK(machine->vm().longest_step() < longest_board_step(limits) + vm::kPageWords);
  CHECK(machine.waited_steps == 0);
}

TEST_CASE("the room that young garbage leaves is used again, also where long runs of old cells follow it") {
  constexpr std::uint32_t kNurseryCells = 16'384;
  constexpr std::uint32_t kKept = 3000;
  constexpr std::uint32_t kRounds = 15;
  WatchedMemory memory;
  TestMachine host;
  vm::Machine machine(memory, host, vm::standard_toolkit(), {.nursery_bytes = kNurseryCells * 8});
  vm::Root kept(machine.vm());
  for (std::uint32_t round = 0; round < kRounds; ++round) {
    for (std::uint32_t cell = 0; cell < kNurseryCells - kKept - 2000; ++cell) machine.vm().cons(Value(), Value());
    for (std::uint32_t cell = 0; cell < kKept; ++cell) kept = machine.vm().cons(Value(), kept);
    machine.vm().collect_young();
  }
  CHECK(memory.most_cells < kRounds * kKept + 2 * kNurseryCells);
}

TEST_CASE("records keep their contents, and saves follow them, while they slide in steps") {
  TestMachine machine(
      {.limits = {.heap_bytes = 400U << 10, .nursery_bytes = 256, .step_work = GENERATE(0U, 150U, 1000U)},
       .arena_bytes = GENERATE(0U, 1U << 20)});
  Churn churn(machine->vm(), 16, 4000);
  for (int round = 0; round < 100; ++round) {
    for (int step = 0; step < 500; ++step) churn.step();
    REQUIRE(churn.matches_model());
    const Pieces& saved = machine.save();
    REQUIRE((saved == pieces_of(machine->image())));
  }
  CHECK_FALSE(machine->vm().failed());
}

TEST_CASE("a board's young collection goes in steps too, however much was written, and loses nothing") {
  constexpr std::size_t kRam = 24U << 10;
  const vm::Limits limits = vm::board_limits(kRam);
  TestMachine machine({.limits = limits, .arena_bytes = kRam});
  vm::Vm& heap = machine->vm();
  Churn churn(heap, 8, 60);
  const vm::Root table(heap, heap.make_filled(Kind::Vector, 600, vm::kFalse));
  for (std::uint32_t place = 0; place < 300; ++place) heap.set_slot(table, place, heap.cons(vm::kNil, vm::kNil));
  for (std::uint32_t round = 0; round < 300; ++round) {
    const Value box = heap.cons(Value::count(round), vm::kNil);
    for (std::uint32_t place = 0; place < 300; ++place) {
      heap.set_car(heap.slot(table, place), box);
      heap.set_slot(table, 300 + place, box);
    }
    for (int step = 0; step < 60; ++step) churn.step();
    REQUIRE(churn.matches_model());
    REQUIRE(heap.car(heap.car(heap.slot(table, round))) == Value::count(round));
    REQUIRE(heap.car(heap.slot(table, 300 + round)) == Value::count(round));
  }
  CHECK_FALSE(heap.failed());
  CHECK(heap.longest_step() < longest_board_step(limits));
}

TEST_CASE("a long vector keeps its young filling, also when a board grows its table in place of collecting") {
  constexpr std::size_t kRam = 24U << 10;
  for (int records = 0; records < 70; ++records) {
    TestMachine machine({.limits = vm::board_limits(kRam), .arena_bytes = kRam});
    vm::Vm& heap = machine->vm();
    vm::Root kept(heap);
    for (int count = 0; count < records; ++count) kept = heap.make_tuple(Kind::Vector, {kept});
    const vm::Root table(heap, heap.make_filled(Kind::Vector, 300, heap.cons(Value::count(7), vm::kNil)));
    heap.collect_young();
    for (int count = 0; count < 200; ++count) heap.cons(Value(), Value());
    REQUIRE(heap.car(heap.slot(table, 299)) == Value::count(7));
  }
}

TEST_CASE("a board whose live data fits never waits for a collection") {
  constexpr std::size_t kRam = 8U << 10;
  const vm::Limits limits = vm::board_limits(kRam);
  TestMachine machine({.limits = limits, .arena_bytes = kRam});
  vm::Vm& heap = machine->vm();
  const int length = GENERATE(100, 300, 500, 600);
  vm::Root first(heap, heap.cons(Value(), vm::kNil));
  vm::Root last(heap, first);
  for (int count = 1; count < 20'000; ++count) {
    heap.set_cdr(last, heap.cons(Value(), vm::kNil));
    last = heap.cdr(last);
    if (count >= length) first = heap.cdr(first);
  }
  CHECK_FALSE(heap.failed());
  CHECK(heap.longest_step() < longest_board_step(limits));
  CHECK(machine.waited_steps == 0);
}

TEST_CASE("a board's steps stay short, however long the stack, the code or the young bodies, and with no RAM left") {
  const auto repeated = [](const std::string& text, int count) {
    std::string all;
    while (count-- > 0) all += text;
    return all;
  };
  const auto [definitions, work, answer] = GENERATE_REF(table<std::string, std::string, std::string>({
      {"(define items (make-list 200 (list 7)))", "(caar (list-tail (apply list items) 199))", "7"},
      {"(define (rest . all) all)", "(caar (list-tail (apply rest (map list (make-list 120 7))) 119))", "7"},
      {"(define items (make-list 400 \"\"))", "(apply string-append items)", "\"\""},
      {"(define (down n) (if (= n 0) (list 0) (list (+ 1 (car (down (- n 1)))))))",
       "(begin (apply + (make-list 300 1)) (down 100))", "(100)"},
      {"(define (wide x) (vector " + repeated("x ", 200) + repeated("(list x) ", 40) + "))",
       "(vector-ref (wide (list 7)) 239)", "((7))"},
      {"", "((eval '(lambda (f) " + repeated("(f 1.5) ", 25) + ") (interaction-environment)) -)", "-1.5"},
      {"(define table (make-vector 600))", "(begin (vector-fill! table (vector 7)) (vector-ref table 599))", "#(7)"},
      {"(define (fill l) (fill (cons (vector l) l)))", "(fill '())", "out of memory: the heap is full"},
  }));
  CAPTURE(work);
  TestMachine machine({.toolkit = &vm::small_toolkit()});
  machine.evaluate(definitions + "(define (work n) (let ((last " + work + ")) (if (= n 0) last (work (- n 1)))))");
  machine->collect();
  machine.options = microbit();
  machine.renumber();
  CHECK(machine.answer("(work 40)") == answer);
  CHECK(machine->vm().longest_step() < longest_board_step(machine.options.limits) + 2 * vm::kPageWords);
}

TEST_CASE("a program that undoes each step of a board's young collection is stopped for it before the RAM runs out") {
  TestMachine machine(microbit());
  machine.evaluate("(define table (make-vector 400))");
  machine.evaluate("(define (work n) (vector-fill! table (vector n)) (if (> n 0) (work (- n 1)) 'done))");
  machine->collect();
  machine.waited_steps = 0;
  CHECK(machine.answer("(work 2000)") == "done");
  CHECK(machine.waited_steps == 0);
}

TEST_CASE("atoms are told from dead ones while a board slides its young bodies in several steps") {
  TestMachine machine(microbit());
  vm::Vm& heap = machine->vm();
  const vm::Root table(heap, heap.make_filled(Kind::Vector, 400, vm::kFalse));
  const auto put_off_collection = [&] { std::ranges::fill(heap.edit_slots(table), *table); };
  const int steps = GENERATE(range(0, 8));
  for (int between = 0; between < 100; ++between) {
    heap.collect_all();
    heap.intern("first");
    for (int count = 0; count < between; ++count) {
      put_off_collection();
      heap.make_record(Kind::Vector, 0);
    }
    heap.intern("last");
    const vm::Root topmost(heap, heap.make_record(Kind::Vector, 10));
    const bool die_together = heap.find_atom("first").is_true();
    for (int step = 0; step < steps; ++step) heap.cons(Value(), Value());
    if (die_together) REQUIRE(heap.find_atom("last").is_true() == heap.find_atom("first").is_true());

    heap.truncate(topmost, 0);
    put_off_collection();
    const Value fresh = heap.intern("fresh");
    REQUIRE(heap.find_atom("fresh") == fresh);
  }
  CHECK_FALSE(heap.failed());
}

TEST_CASE("the longest step does not grow with the live data, long vectors included") {
  const auto longest_step = [](std::uint32_t longest_record) {
    TestMachine machine(
        {.limits = {.heap_bytes = std::size_t{longest_record} * 200, .nursery_bytes = 1024, .step_work = 4000}});
    Churn churn(machine->vm(), 16, longest_record);
    for (int step = 0; step < 50'000; ++step) churn.step(false);
    return machine->vm().longest_step();
  };
  const std::uint32_t in_small_heap = longest_step(2000);
  CHECK(in_small_heap > 4000);
  CHECK(in_small_heap < 16'000);
  CHECK(longest_step(200'000) < 16'000);
}

TEST_CASE("garbage never takes much more room than the live data") {
  TestMachine machine({.limits = {.nursery_bytes = 1024, .step_work = GENERATE(0U, 4000U)}});
  Churn churn(machine->vm(), 200, 2000);
  std::size_t most = 0;
  for (int step = 0; step < 200'000; ++step) {
    churn.step();
    most = std::max(most, machine->heap_bytes());
  }
  machine->collect();
  CHECK(most < 3 * machine->heap_bytes());
}

TEST_CASE("after any churn, one vector can take nearly all the free memory") {
  constexpr std::size_t kRam = 64U << 10;
  const auto largest_vector = [](TestMachine& machine) {
    std::uint32_t length = kRam / 4;
    for (; length > 0 && machine->vm().make_record(Kind::Vector, length) == vm::kFailed; length -= 16)
      machine->vm().take_fault();
    return length * 4;
  };
  TestMachine machine({.limits = vm::board_limits(kRam), .arena_bytes = kRam});
  Churn churn(machine->vm(), 16, 600);
  for (int step = 0; step < 20'000; ++step) churn.step();
  REQUIRE(churn.matches_model());

  const std::size_t largest = largest_vector(machine);
  machine->collect();
  // What is neither live nor in the vector is bookkeeping, and free cells below live ones.
  CHECK(largest > kRam * 2 / 3 - machine->heap_bytes());
  machine->vm().set_root(vm::RootSlot::Entry, vm::kFalse);
  CHECK(largest_vector(machine) > kRam * 97 / 100);
}

TEST_CASE("an atom is collected when nothing refers to it, and the others are still found") {
  TestMachine machine({.limits = {.nursery_bytes = 512, .step_work = GENERATE(0U, 100U)}});
  vm::Vm& heap = machine->vm();
  const vm::Root kept(heap, heap.make_filled(Kind::Vector, 500, vm::kFalse));
  for (std::uint32_t number = 0; number < 20'000; ++number) {
    heap.set_slot(kept, number % 500, heap.intern("name" + std::to_string(number % 3000)));
    const Value other = heap.slot(kept, number * 7 % 500);
    if (other.is_atom() && heap.find_atom(heap.text(other)) != other) FAIL("lost an atom at " << number);
  }
  machine->collect();
  int count = 0;
  heap.for_each_atom([&count](Value /*atom*/) { ++count; });
  CHECK(count == 500);
}

}  // namespace
}  // namespace cradle::tests

// Changing the words of an image, mostly into other values that look right.
#include "tests/support/mutation.h"

#include <cstring>
#include <stdexcept>

#include "host/renumber.h"

namespace cradle::tests {

namespace {

constexpr vm::Limits kLimits{
    .heap_bytes = 256U << 10, .nursery_bytes = 2048, .stack_words = 128, .macro_budget = 20'000};

constexpr const char* kDefinitions = R"scheme(
  (define-library (shapes) (export area) (begin (define (area r) (* 3.14 r r))))
  (import (shapes) (prefix (scheme base) s:))
  (define-record-type point (make-point x y) point? (x point-x set-point-x!) (y point-y))
  (define-syntax swap! (syntax-rules () ((_ a b ...) (let ((t a)) (set! a b) ... t))))
  (define-macro (quoted x) (list 'quote x))
  (define table (make-hash-table))
  (define port (open-output-string))
  (define input (open-input-string "(a #(b) \"λ\") 1.5 more"))
  (define data (vector (expt 3 50) 2/3 1+2i "text" (bytevector 1 2) (make-point 1 2) (delay 1) (make-parameter 1)))
  (define (cadr x) x)
  (define (step n)
    (hash-table-set! table (list n) n)
    (write (list (area n) (/ (vector-ref data 0) (vector-ref data 1)) (vector-ref data 2) (read input)) port)
    (set-point-x! (vector-ref data 5) (string-append (vector-ref data 3) "λ"))
    (sleep 1)
    (let deep ((i 0)) (if (< i 5) (+ 1 (deep (+ i 1))) (eval '(let ((a 1) (b 2)) (swap! a b)))))))scheme";

constexpr const char* kWork = R"scheme(
  (guard (e ((string? e) e))
    (dynamic-wind list (lambda () (map (lambda (n) (display n) (case n ((1 2) (step n)) (else n))) '(1 2 3))) newline)))scheme";

constexpr const char* kLook =
    "(display (list data (quoted x) (step 1) (get-output-string port))) (import (shapes)) (car data)";

// Where each word of the sample is.
struct Place {
  vm::PieceId piece;
  std::size_t offset;
};

const std::vector<Place>& places() {
  static const std::vector<Place> all = [] {
    std::vector<Place> found;
    for (const auto& [piece, bytes] : sample_image()) {
      for (std::size_t offset = 0; offset < bytes.size(); offset += 4) found.push_back({piece, offset});
    }
    return found;
  }();
  return all;
}

void damage(Pieces& image, std::span<const std::uint8_t, 8> change) {
  const auto place_at = [&](std::size_t first) {
    return places()[(std::size_t{change[first]} * 256 + change[first + 1]) % places().size()];
  };
  const Place to = place_at(0);
  std::uint8_t* word = &image[to.piece][to.offset];
  switch (change[2] % 4) {
    case 0: word[change[3] % 4] = change[4]; break;
    case 1: std::memcpy(word, &change[4], 4); break;
    default: std::memmove(word, &image[place_at(4).piece][place_at(4).offset], 4);
  }
}

void exercise(TestMachine& machine) {
  const auto run_briefly = [&machine] {
    machine.polls_before_stop = 50;
    for (int slice = 0; slice < 20 && machine.advance(100); ++slice) machine.polls_before_stop = 50;
  };
  const auto ignore = [](auto&&... /*anything*/) {};
  machine->list_sources(ignore, ignore);
  if (const auto current = machine->current_evaluation()) machine->replay(current->id, ignore);
  machine->resume();
  run_briefly();
  if (machine->start({.source = {"look", kLook}}).ok()) run_briefly();
  machine->pause();
  host::fingerprint(*machine, ignore);
  static_cast<void>(machine->pop_source());
  machine->interrupt();
  machine->collect();
}

}  // namespace

const Pieces& sample_image() {
  static const Pieces image = [] {
    TestMachine machine({.limits = kLimits});
    if (const Transcript result = machine.evaluate(kDefinitions, vm::Purpose::Load); !result.error.empty())
      throw std::runtime_error(result.error);
    machine.start(kWork);
    machine->run(100'000);
    machine->pause();
    machine.start(kWork);
    machine->run(12);
    machine->collect();
    return machine.save();
  }();
  return image;
}

bool run_damaged_image(std::span<const std::uint8_t> script) {
  Pieces image = sample_image();
  for (; script.size() >= 8; script = script.subspan(8)) damage(image, script.first<8>());
  TestMachine machine({.limits = kLimits});
  if (!machine.load(std::move(image)).ok()) return false;
  exercise(machine);
  machine.options.limits.heap_bytes *= 4;
  machine.save_and_load();
  return true;
}

}  // namespace cradle::tests

// Changing the words of an image, mostly into other values that look right.
#include "tests/support/mutation.h"

#include <cstring>
#include <stdexcept>

#include "host/renumber.h"
#include "vm/processes/post.h"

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
  (register 'server (spawn-link (lambda () (let serve () (recv ((from 'ping) (! from 'pong)) (after 5 #f)) (serve)))))
  (! (whereis 'main (node "other")) (make-point (self) (make-tag)))
  (define (step n)
    (hash-table-set! table (list n) n)
    (write (list (area n) (/ (vector-ref data 0) (vector-ref data 1)) (vector-ref data 2) (read input)) port)
    (set-point-x! (vector-ref data 5) (string-append (vector-ref data 3) "λ"))
    (! 'server (list (self) 'ping))
    (sleep 1)
    (let deep ((i 0)) (if (< i 5) (+ 1 (deep (+ i 1))) (eval '(let ((a 1) (b 2)) (swap! a b)))))))scheme";

constexpr const char* kWork = R"scheme(
  (guard (e ((string? e) e))
    (dynamic-wind list (lambda () (map (lambda (n) (display n) (case n ((1 2) (step n)) (else n))) '(1 2 3))) newline)))scheme";

constexpr const char* kLook =
    "(display (list data (quoted x) (step 1) (get-output-string port))) (import (shapes)) (car data)";

constexpr const char* kValue = R"scheme(
  (call/cc (lambda (done)
    (guard (e (#t e))
      (map (lambda (n) (call/cc (lambda (k) (done (serialize (list k data table input (self) (make-tag) area))))) (area n))
           '(1 2))))))scheme";

constexpr const char* kUse = R"scheme(
  (define got (deserialize bytes))
  (display "accepted")
  (for-each (lambda (part) (spawn (lambda () (write part) (equal? part (deserialize (serialize part))) (part 1)))) got)
  (hash-table-ref/default (caddr got) 1 2))scheme";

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

void run_briefly(TestMachine& machine) {
  machine.polls_before_stop = 50;
  for (int slice = 0; slice < 20 && machine.advance(100); ++slice) machine.polls_before_stop = 50;
}

void exercise(TestMachine& machine) {
  const auto ignore = [](auto&&... /*anything*/) {};
  machine->list_sources(ignore, ignore);
  if (const auto current = machine->current_evaluation()) machine->replay(current->id, ignore);
  machine->for_each_process(ignore);
  vm::for_each_letter(machine->vm(), "other", [](auto... /*letter*/) { return true; });
  vm::note_refused(machine->vm(), "other", {}, "it is a test");
  vm::disown_letters(machine->vm());
  machine->resume();
  run_briefly(machine);
  if (machine->start({.source = {"look", kLook}}).ok()) run_briefly(machine);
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

const std::vector<std::uint8_t>& sample_value() {
  static const std::vector<std::uint8_t> bytes = [] {
    TestMachine machine({.limits = kLimits});
    machine.evaluate(kDefinitions, vm::Purpose::Load);
    machine.evaluate(std::string("(define bytes ") + kValue + ")");
    const auto found = machine->vm().bytes(machine.global("bytes"));
    if (found.empty()) throw std::runtime_error("the sample value cannot be made");
    return std::vector(found.begin(), found.end());
  }();
  return bytes;
}

bool run_serialised(std::span<const std::uint8_t> bytes) {
  TestMachine machine({.limits = kLimits});
  machine.evaluate("(define bytes #f)");
  const std::string_view text(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  machine.set_global("bytes", machine->vm().make_bytes(vm::Kind::Bytevector, text));
  const vm::EvaluationId use = machine.start(kUse);
  run_briefly(machine);
  machine.options.limits.heap_bytes *= 4;
  machine.save_and_load();
  return machine.transcript(use).output.starts_with("accepted");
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

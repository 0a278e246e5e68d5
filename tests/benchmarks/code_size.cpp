// How much byte code the Scheme library has for R4RS, beside the 5.4 KB of BIT's.
//
// A session names every procedure of R4RS, and its image is then searched for code. What is a primitive in C++ takes
// none, so the counts of both sorts are printed with the size.
#include <cstdio>

#include "tests/support/test_machine.h"
#include "vm/image/lists.h"

namespace {

constexpr double kBitBytes = 5400;

constexpr const char* kR4rsProcedures = R"(
  not boolean? eqv? eq? equal? pair? cons car cdr set-car! set-cdr! caar cadr cdar cddr caaar caadr cadar caddr cdaar
  cdadr cddar cdddr caaaar caaadr caadar caaddr cadaar cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar cddadr
  cdddar cddddr null? list? list length append reverse list-tail list-ref memq memv member assq assv assoc symbol?
  symbol->string string->symbol number? complex? real? rational? integer? exact? inexact? = < > <= >= zero? positive?
  negative? odd? even? max min + * - / abs quotient remainder modulo gcd lcm numerator denominator floor ceiling
  truncate round rationalize exp log sin cos tan asin acos atan sqrt expt make-rectangular make-polar real-part
  imag-part magnitude angle exact->inexact inexact->exact number->string string->number char? char=? char<? char>?
  char<=? char>=? char-ci=? char-ci<? char-ci>? char-ci<=? char-ci>=? char-alphabetic? char-numeric? char-whitespace?
  char-upper-case? char-lower-case? char->integer integer->char char-upcase char-downcase string? make-string string
  string-length string-ref string-set! string=? string-ci=? string<? string>? string<=? string>=? string-ci<?
  string-ci>? string-ci<=? string-ci>=? substring string-append string->list list->string string-copy string-fill!
  vector? make-vector vector vector-length vector-ref vector-set! vector->list list->vector vector-fill! procedure?
  apply map for-each force call-with-current-continuation call-with-input-file call-with-output-file input-port?
  output-port? current-input-port current-output-port with-input-from-file with-output-to-file open-input-file
  open-output-file close-input-port close-output-port read read-char peek-char eof-object? char-ready? write display
  newline write-char load)";

}  // namespace

int main() {
  namespace vm = cradle::vm;
  cradle::tests::TestMachine machine({.limits = {.debug_info = false}});
  const cradle::tests::Transcript result = machine.evaluate("(define all (list " + std::string(kR4rsProcedures) + "))");
  if (!result.error.empty()) {
    std::fprintf(stderr, "%s\n", result.error.c_str());
    return 1;
  }
  machine->collect();

  const vm::Vm& heap = machine->vm();
  std::size_t names = 0;
  std::size_t primitives = 0;
  for (const vm::Value procedure : vm::Items(heap, machine.global("all"))) {
    ++names;
    primitives += procedure.is(vm::Family::Primitive) ? 1 : 0;
  }
  std::size_t lambdas = 0;
  std::size_t bytes = 0;
  machine->image().for_each_piece([&](vm::PieceId piece, std::uint32_t /*size*/) {
    const vm::Value record = vm::Value::reference(vm::Tag::Record, piece.index);
    if (piece.section != vm::Section::Records || !heap.is(record, vm::Kind::Code)) return;
    ++lambdas;
    bytes += heap.length(record);
  });
  std::printf("R4RS has %zu procedures: %zu are primitives, and %zu are Scheme.\n", names, primitives,
              names - primitives);
  std::printf("With their helpers those are %zu lambdas in %zu bytes of code: %.2f of BIT's library.\n", lambdas, bytes,
              static_cast<double>(bytes) / kBitBytes);
}

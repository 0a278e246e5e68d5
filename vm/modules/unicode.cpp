// The classes and cases of all of Unicode. The module has no primitives: those of the text module use its tables.

#include "vm/modules/modules.h"
#include "vm/text/characters.h"

namespace cradle::vm {
namespace {

#include "unicode_tables.inc"

}  // namespace

constinit const UnicodeModule kUnicode{{.number = kUnicodeModule, .name = "unicode"},
                                       {.properties = {kAlphabetic, kUppercase, kLowercase, kCaseIgnorable},
                                        .zeros = kZeros,
                                        .runs = {kUpperRuns, kLowerRuns, kFoldedRuns},
                                        .expansions = {kUpperExpansions, kLowerExpansions, kFoldedExpansions}}};

}  // namespace cradle::vm

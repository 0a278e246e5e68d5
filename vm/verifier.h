// The verifier: what stands between an image from outside and the interpreter.
//
// Most of the machine is safe with any data, because the heap's accessors are total. The collector and the
// interpreter's fast paths are not, and this establishes what they take for granted: every reference leads to a live
// object of the kind that its tag says, code stays within its frame and its own instructions, closures fit their code,
// and continuations are whole frames that go on at an instruction.
#pragma once

#include "vm/image/heap.h"
#include "vm/status.h"

namespace cradle::vm {

// For a heap that has just been loaded. It reads each object once, and uses Region::Scratch.
Status verify(Heap& heap);
// For the objects in a vector, whose references are known to be sound. Returns what is wrong, or null; it may fail.
const char* verify_objects(Heap& heap, Value objects);

}  // namespace cradle::vm

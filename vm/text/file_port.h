// What ports do with a file that is open already. Opening, and opening again after a load, is the files module's work,
// so a machine without that module pays only for these few functions.
//
// The Native of a file port is its FileHandle. The position lives in the image, and the host does the buffering of
// output. The caller keeps the port alive.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "vm/text/ports.h"

namespace cradle::vm {

// For what is_port accepts.
inline bool is_file_port(const Heap& heap, Value port) { return heap.is(port, Kind::Foreign); }

std::uint64_t file_position(const Heap& heap, Value record);
void set_file_position(Heap& heap, Value record, std::uint64_t position);

// A file error that reads "<action> <reason>: <name>". The name is a bytevector.
Value fail_file(Heap& heap, const char* action, Status reason, Value name);
inline constexpr Status kNoFiles{Problem::Refused, "this machine has no files"};
inline constexpr const char* kCannotReopen = "cannot open the file again:";

// Whether it is worth opening a file again after this. Ports that the program forgot to close keep their files until
// they are collected.
inline bool frees_files(Heap& heap, Status failure) {
  if (failure.problem() != Problem::NoMemory) return false;
  heap.collect_all();
  return true;
}

// Fills the port's buffer from position `at`, and returns how many bytes it got: none at the end or after a fault.
std::uint32_t read_file(Vm& vm, Value port, Value buffer, std::uint32_t at);
void write_file(Vm& vm, Value port, std::string_view bytes);  // `bytes` lie outside the heap.
void flush_file(Vm& vm, Value port);
void close_file(Vm& vm, Value port);

}  // namespace cradle::vm

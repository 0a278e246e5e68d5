// Turns the definitions of the Scheme library into the items that vm/library/linker.h describes.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "vm/library/linker.h"

namespace cradle::host {

// Whether procedures keep the names of their parameters.
enum class Hints : std::uint8_t { Kept, Dropped };

class LibraryEncoder {
 public:
  // `cells` has the variable of each definition, by its name. Nothing may be allocated in `vm` from here on.
  LibraryEncoder(const vm::Vm& vm, const std::map<std::string, vm::Value>& cells, Hints hints);

  // The name and value of a definition. Throws if it cannot be encoded, or uses a name that nothing defines.
  std::vector<std::uint8_t> encode(vm::Value cell);

 private:
  void put(vm::Encoded sort) { bytes_.push_back(static_cast<std::uint8_t>(sort)); }
  void put(vm::Encoded sort, std::uint32_t number);
  void put_number(std::uint32_t number);
  void put_bytes(const void* bytes, std::size_t size);
  void put_atom(std::string_view name);
  void put_value(vm::Value value, int depth);
  void put_object(vm::Value value, int depth);
  void put_code(vm::Value value, int depth);

  const vm::Vm& vm_;
  Hints hints_;
  std::string current_name_;
  std::map<std::uint32_t, std::uint32_t> item_of_cell_;   // By the bits of the value.
  std::map<std::uint32_t, std::uint32_t> item_of_value_;  // An object belongs to the first item that holds it.
  std::uint32_t current_item_ = 0;
  std::vector<std::uint8_t> bytes_;
};

}  // namespace cradle::host

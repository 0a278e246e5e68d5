// A hash table in the image. Entries lie in one record in the order of their insertion, so what a program sees of a
// table never depends on where the collector put its keys. A second holds the head of each bucket's chain.
//
//   buckets   [ 3 | 0 | 2 ]
//   entries   [ key value hash 0 | key value hash 0 | key value hash 1 | unused... ]
//
// Entries count from 1, and each names the one before it in its bucket. A chain therefore only descends, and no image
// can make one circular. A removed entry has #f for its hash, until the record is next rebuilt.
#pragma once

#include <cstdint>
#include <optional>

#include "vm/function_ref.h"
#include "vm/tables/hashing.h"
#include "vm/vm.h"

namespace cradle::vm {

enum class Equivalence : std::uint8_t {
  Eq = 0,
  Eqv = 1,
  Equal = 2,
  Custom = 3,  // Scheme hashes the key and finds the stored one that matches; from there on it is as Eq.
};

enum class TableSlot : std::uint8_t {
  Equivalence = 0,
  Procedures = 1,  // For the library: the equivalence and the hash function.
  Numbering = 2,   // RootSlot::Numbering when hashes by identity were made, or #f if there are none.
  Count = 3,
  Used = 4,  // Entries, the removed ones too.
  Buckets = 5,
  Entries = 6,
};

// Works on a table's state. The caller keeps that alive, and each argument too.
class HashTable {
 public:
  static Value make_state(Heap& heap, std::uint32_t equivalence, Value procedures);

  HashTable(Vm& vm, Value state) : vm_(vm), state_(state) {}

  Value slot(TableSlot which) const { return vm_.slot(state_, which); }
  Equivalence equivalence() const { return static_cast<Equivalence>(slot(TableSlot::Equivalence).as_count()); }

  // Also brings the table up to date, if this hash is by identity and the image was renumbered.
  Hash hash(Value key);

  std::optional<Value> get(Value key, Hash hash);
  void put(Value key, Hash hash, Value value);
  void remove(Value key, Hash hash);
  void clear();
  Value copy_state();

  // `visit` may allocate.
  void for_each_backwards(FunctionRef<void(Value key, Value value)> visit) const;
  Value keys_with_hash(std::uint32_t code);
  // Gives each entry, in order, the hash that `next_code` returns without allocating.
  void rehash(FunctionRef<std::uint32_t(Value key)> next_code, Value numbering);

 private:
  enum Field : std::uint8_t { Key, Item, Code, Previous, FieldCount };

  Value field(std::uint32_t entry, Field which) const;
  void set_field(std::uint32_t entry, Field which, Value value);
  std::uint32_t capacity() const { return vm_.length(slot(TableSlot::Entries)) / FieldCount; }
  std::uint32_t used() const;
  std::uint32_t bucket_of(std::uint32_t code) const;
  std::uint32_t first_in_chain(std::uint32_t code) const;
  std::uint32_t next_in_chain(std::uint32_t entry) const;

  Hash plain_hash(Value key) const;
  bool matches(Value key, Value stored);
  std::uint32_t find(Value key, std::uint32_t code);
  void append(Value key, std::uint32_t code, Value value);
  bool make_writable();
  void rebuild(std::uint32_t capacity, FunctionRef<std::uint32_t(Value key, std::uint32_t code)> new_code);
  void resize(std::uint32_t capacity);

  Vm& vm_;
  Value state_;
};

}  // namespace cradle::vm

// A node as the courier sees it. Between them, the methods keep the three rules of vm/processes/post.h.
//
// Each throws an Error if the node cannot be reached now. Any may be called again after that, with the same arguments.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/error.h"
#include "storage/store.h"
#include "vm/processes/post.h"

namespace cradle::daemon {

class Conversation;
class Session;

struct Letter {
  vm::LetterId id;
  std::string bytes;
};

// What one node has for another.
struct Parcel {
  std::string from = {};
  std::string to = {};
  storage::Epoch epoch{};  // The sender's, when it gave the letters.
  std::vector<Letter> letters = {};
};

struct Delivery {
  std::size_t taken = 0;     // So many of the first letters are durable at the receiver.
  std::string refusal = {};  // Why the next will never be, as a phrase. If it is empty, the rest can be offered again.
};

class Postbox {
 public:
  virtual ~Postbox() = default;

  // Of the lease under which this daemon runs the node. 0 for a board, or if the store is not shared.
  virtual storage::Epoch epoch() const = 0;
  // The oldest letters for that node that may leave now: all with one stamp, and together no larger than one may be.
  virtual std::vector<Letter> collect(std::string_view to) = 0;
  virtual Delivery deliver(std::string_view from, std::span<const Letter> letters) = 0;
  // Delivers none, and says how many of the first it took earlier. Nothing until those are durable.
  virtual std::optional<std::size_t> count_taken(std::string_view from, std::span<const Letter> letters) = 0;
  // Tells the sender what became of the letters that it gave.
  virtual void settle(std::string_view to, std::span<const Letter> letters, const Delivery& delivery) = 0;
};

std::unique_ptr<Postbox> postbox_of(std::shared_ptr<Session> session);
std::unique_ptr<Postbox> postbox_of(std::shared_ptr<Conversation> board, std::string node);
// Tells a board its name, and asks which nodes it has letters for.
std::vector<std::string> introduce(Conversation& board, std::string_view node);

// Adds a letter to what collect() returns, unless it has to wait for the next time.
bool add_to_batch(std::vector<Letter>& batch, std::size_t& batch_bytes, vm::LetterId id, std::string_view bytes);
// For Delivery::refusal.
std::string phrase_for(vm::Receipt receipt);
// For a node whose image is about to be replaced or removed.
storage::Error letters_in_the_way(std::string_view node);
std::uint32_t random_stamp();

}  // namespace cradle::daemon

// What one client has yet to hear of one evaluation. The session fills it and never waits; the client's thread drains
// it. So a slow client stalls nobody: it falls behind, and past a limit it is told how much it missed.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "daemon/target.h"

namespace cradle::daemon {

class Feed {
 public:
  // A value or an error, and all that follows it, is withheld until it is durable.
  void add(vm::Channel channel, std::string_view text);
  // Text is missing before all that is added from now on. Only for a feed that is still empty.
  void skip(std::uint64_t bytes);

  // Text is passed on at the latest after one of these, so that many small writes make one message.
  void pass_on();
  void mark_durable();
  void conclude(const Conclusion& conclusion);
  void fail(const Error& error);

  // Tells the listener all that comes, until the evaluation ends or the listener is gone. Throws what fail() was given.
  std::optional<Conclusion> drain(Listener& listener);

 private:
  struct Chunk {
    vm::Channel channel;
    bool is_withheld;
    std::string text;
  };

  bool has_text() const { return !chunks_.empty() && !chunks_.front().is_withheld; }
  Chunk take_chunk();
  void release_chunks();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Chunk> chunks_;
  std::size_t backlog_bytes_ = 0;
  std::uint64_t dropped_bytes_ = 0;
  std::optional<Conclusion> conclusion_;
  std::optional<Error> failure_;
};

}  // namespace cradle::daemon

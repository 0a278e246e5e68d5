// The one connection that writes, with group commit: jobs that arrive during one transaction share the next, and so
// share its wait for the disk. There is no thread of its own; one of the callers does the work for all.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <exception>
#include <mutex>
#include <span>

#include "storage/sqlite/database.h"
#include "vm/function_ref.h"

namespace cradle::storage::sqlite {

class Writer {
 public:
  using Job = vm::FunctionRef<void(sql::Connection&)>;

  explicit Writer(Database database) : database_(std::move(database)) {}

  // Returns when the job's changes are durable; if it throws, there are none. Jobs run one at a time. One may run
  // twice, because a job that fails takes its group's transaction with it.
  void write(Job job);
  std::uint64_t transactions() const { return transactions_; }

 private:
  struct Waiter {
    Job job;
    std::condition_variable turn = {};
    bool is_done = false;
    std::exception_ptr failure = {};
  };

  void write_group(std::span<Waiter* const> group);
  std::exception_ptr try_together(std::span<Waiter* const> group);

  Database database_;
  std::atomic<std::uint64_t> transactions_ = 0;
  std::mutex mutex_;
  std::deque<Waiter*> queue_;  // The first one's thread is writing.
};

}  // namespace cradle::storage::sqlite

#include "storage/sqlite/writer.h"

#include <vector>

namespace cradle::storage::sqlite {

void Writer::write(Job job) {
  Waiter self{job};
  std::unique_lock lock(mutex_);
  queue_.push_back(&self);
  self.turn.wait(lock, [&] { return self.is_done || queue_.front() == &self; });
  if (!self.is_done) {
    const std::vector<Waiter*> group(queue_.begin(), queue_.end());
    lock.unlock();
    write_group(group);
    lock.lock();
    queue_.erase(queue_.begin(), queue_.begin() + std::ssize(group));
    // The next leader first: the disk should not idle while the others wake.
    if (!queue_.empty()) queue_.front()->turn.notify_one();
    for (Waiter* waiter : group) {
      waiter->is_done = true;
      waiter->turn.notify_one();
    }
  }
  if (self.failure) std::rethrow_exception(self.failure);
}

void Writer::write_group(std::span<Waiter* const> group) {
  if (group.size() > 1 && !try_together(group)) return;
  for (Waiter* const& waiter : group) waiter->failure = try_together({&waiter, 1});
}

std::exception_ptr Writer::try_together(std::span<Waiter* const> group) {
  try {
    database_.run("BEGIN IMMEDIATE");
    for (const Waiter* waiter : group) waiter->job(database_);
    database_.run("COMMIT");
    ++transactions_;
    return nullptr;
  } catch (...) {
    database_.roll_back();
    return std::current_exception();
  }
}

}  // namespace cradle::storage::sqlite

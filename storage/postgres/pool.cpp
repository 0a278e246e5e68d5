#include "storage/postgres/pool.h"

namespace cradle::storage::postgres {

void Pool::use(vm::FunctionRef<void(Link&)> job) {
  std::unique_ptr<Link> link = take_place();
  try {
    if (!link || link->is_cut()) {
      link.reset();
      link = std::make_unique<Link>(server_);
    }
    job(*link);
    link->wait();
  } catch (...) {
    give_back(link && link->tidy() ? std::move(link) : nullptr);
    throw;
  }
  give_back(std::move(link));
}

std::unique_ptr<Link> Pool::take_place() {
  std::unique_lock lock(mutex_);
  freed_.wait(lock, [this] { return places_ > 0; });
  --places_;
  if (idle_.empty()) return nullptr;
  std::unique_ptr<Link> link = std::move(idle_.back());
  idle_.pop_back();
  return link;
}

void Pool::give_back(std::unique_ptr<Link> link) {
  const std::lock_guard lock(mutex_);
  if (link) idle_.push_back(std::move(link));
  ++places_;
  freed_.notify_one();
}

}  // namespace cradle::storage::postgres

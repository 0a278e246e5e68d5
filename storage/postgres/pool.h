// Links to one server, for any thread. They are made when they are needed, so after a failure the next job simply
// connects again. No job is ever repeated: its caller knows best whether that is safe.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <memory>
#include <mutex>
#include <vector>

#include "storage/postgres/link.h"
#include "vm/function_ref.h"

namespace cradle::storage::postgres {

class Pool {
 public:
  Pool(Server server, std::size_t most_links) : server_(std::move(server)), places_(most_links) {}

  // Waits while all links are in use. Whatever the job has submitted is done when this returns.
  void use(vm::FunctionRef<void(Link&)> job);

 private:
  std::unique_ptr<Link> take_place();  // Null if the place comes without a link.
  void give_back(std::unique_ptr<Link> link);

  const Server server_;
  std::mutex mutex_;
  std::condition_variable freed_;
  std::size_t places_;  // That are free.
  std::vector<std::unique_ptr<Link>> idle_;
};

}  // namespace cradle::storage::postgres

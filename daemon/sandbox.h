// A machine in the daemon's memory, with no more of the world than its session was granted: a clock, and files in its
// own folder and in the allowed ones. It has no input, arguments or environment.
#pragma once

#include <optional>
#include <string_view>

#include "daemon/target.h"
#include "host/memory_pool.h"
#include "host/posix_files.h"
#include "storage/image.h"
#include "storage/store.h"
#include "vm/machine.h"

namespace cradle::daemon {

// Throws Invalid if a session cannot have them.
void check_settings(const storage::Settings& settings);

class Sandbox final : private vm::Host {
 public:
  // Hears what vm::Host would. None of its methods may throw.
  class Observer {
   public:
    virtual void write(vm::EvaluationId evaluation, vm::Channel channel, std::string_view text) = 0;
    virtual void finished(vm::EvaluationId evaluation, vm::Outcome outcome) = 0;
    virtual bool should_stop(vm::EvaluationId evaluation) = 0;
    virtual void request_checkpoint() = 0;
    virtual bool is_linked(std::string_view node) = 0;
    virtual host::FileAccess file_access() = 0;  // Asked when a program first uses a file.

   protected:
    ~Observer() = default;
  };

  // With no observer, the image can be made or looked at, but not run.
  explicit Sandbox(const storage::Settings& settings, Observer* observer = nullptr);

  // A sandbox gets its image once, from one of these.
  void create(vm::Dialect dialect);
  void open_stored(storage::BlockSource& blocks, const storage::Version& version);
  void open_foreign(const storage::Image& image);  // It is verified, and paused.

  vm::Machine& machine() { return machine_; }
  // Makes what programs wrote durable, as it must be before an image that says that they did.
  void sync_files();

 private:
  void write(vm::EvaluationId evaluation, vm::Channel channel, std::string_view text) override;
  void finished(vm::EvaluationId evaluation, vm::Outcome outcome) override;
  bool should_stop(vm::EvaluationId evaluation) override;
  void request_checkpoint() override;
  bool is_linked(std::string_view node) override { return observer_ != nullptr && observer_->is_linked(node); }
  vm::Microseconds now() override;
  vm::Files* files() override;

  void require(vm::Status status) const;

  Observer* observer_;
  vm::Limits limits_;
  std::optional<host::PosixFiles> files_;
  host::MemoryPool::Lease memory_;
  vm::Machine machine_;
};

}  // namespace cradle::daemon

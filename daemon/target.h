// What a client can do with a session and with a device alike.
//
// Any thread may call any method, and several at once. A method blocks until its work is done and durable, and throws
// storage::Error if it cannot be. A Scheme error is an outcome, not an exception.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/error.h"
#include "storage/store.h"
#include "vm/host.h"
#include "vm/machine.h"

namespace cradle::daemon {

using storage::Error;
using storage::Failure;

struct SourceText {
  std::string name = {};
  std::string text = {};
};

struct EvaluationRequest {
  vm::Purpose purpose = vm::Purpose::Evaluate;
  SourceText source = {};
  std::vector<SourceText> attachments = {};
  bool detach = false;           // Return once the start is durable.
  bool atomic = false;           // Undo everything unless it returns.
  vm::Microseconds timeout = 0;  // 0 is the target's own setting.
  std::string request_id = {};   // If the target has seen it, follow that evaluation and start none.
};

struct Conclusion {
  vm::Outcome outcome = {};
  bool timed_out = false;
  storage::VersionNumber version = 0;
};

// The client of one evaluation. It is called on the thread that called the target, and may block, so with no lock held.
class Listener {
 public:
  virtual void started(vm::EvaluationId evaluation) = 0;  // First, and once.
  virtual void text(vm::Channel channel, std::string_view text) = 0;
  virtual void dropped(std::uint64_t bytes) = 0;
  // Asked a few times a second while nothing happens. If true, the target returns and leaves the work running.
  virtual bool is_gone() = 0;
  // False if its client gets everything at the end, so that nothing is gained by telling it early.
  virtual bool is_live() const { return true; }

 protected:
  ~Listener() = default;
};

struct TargetInfo {
  storage::VersionNumber version = 0;
  vm::State state = vm::State::Idle;
  std::uint64_t image_bytes = 0;
  vm::Dialect dialect = vm::Dialect::R7rs;
  vm::Microseconds changed_at = 0;
  std::optional<vm::Microseconds> wake_at = {};
  storage::Settings settings = {};
  std::string folder = {};
  std::string trouble = {};  // Why it is not running although it has work.
};

struct LoadedSource {
  std::string name = {};
  std::string title = {};
  bool is_file = false;
  std::vector<std::string> names = {};
};

struct ProcessInfo {
  std::uint32_t number = 0;
  vm::Activity activity = vm::Activity::Ready;
  bool is_paused = false;
  std::uint32_t mail = 0;
  vm::EvaluationId leads = vm::EvaluationId::None;
  std::string name = {};
  std::string place = {};

  static ProcessInfo copy_of(const vm::ProcessInfo& info) {
    return {info.number, info.activity,          info.is_paused,         info.mail,
            info.leads,  std::string(info.name), std::string(info.place)};
  }
};

class Target {
 public:
  virtual ~Target() = default;

  // Both return nothing if the evaluation goes on: it is detached, or the listener is gone.
  virtual std::optional<Conclusion> evaluate(const EvaluationRequest& request, Listener& listener) = 0;
  // None is the current evaluation, or else the last.
  virtual std::optional<Conclusion> attach(vm::EvaluationId evaluation, Listener& listener) = 0;

  virtual void interrupt(vm::EvaluationId evaluation) = 0;   // None is all.
  virtual bool interrupt_process(std::uint32_t number) = 0;  // False if there is none.
  virtual std::vector<ProcessInfo> processes() = 0;
  virtual void pause() = 0;
  virtual void resume() = 0;
  virtual TargetInfo info() = 0;

  virtual std::vector<LoadedSource> sources() = 0;  // Newest first.
  virtual void pop_source() = 0;
  // In any order, and perhaps twice.
  virtual std::vector<std::string> complete(std::string_view prefix) = 0;
  // Empty unless the name is that of a procedure or a special form.
  virtual std::string describe(std::string_view name) = 0;
};

// Throws Invalid unless a session or a device may have this name.
void check_name(std::string_view name);

// A removed session's history is renamed ".NAME/TIME", which no session can be called. A device's is "@NAME".
inline constexpr std::string_view kRemovedMark = ".";
inline bool is_session(std::string_view history) {
  return !history.starts_with('@') && !history.starts_with(kRemovedMark);
}

}  // namespace cradle::daemon

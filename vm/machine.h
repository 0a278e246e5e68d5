// The embedding API: one image, and the means to run it.
//
// Whenever a call has returned, all state is in the image, which can then be saved, moved and resumed. A machine is
// used by one thread at a time. Its Memory, Host and Toolkit outlive it, and its Memory serves no other machine.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "vm/function_ref.h"
#include "vm/host.h"
#include "vm/image/memory.h"
#include "vm/image/pieces.h"
#include "vm/interpreter/evaluation.h"
#include "vm/interpreter/scheduler.h"
#include "vm/limits.h"
#include "vm/processes/listing.h"
#include "vm/status.h"
#include "vm/toolkit.h"
#include "vm/vm.h"

namespace cradle::vm {

struct SourceFile {
  std::string_view name;  // Names it in error messages, and to `include`.
  std::string_view text;  // UTF-8.
};

struct Request {
  Purpose purpose = Purpose::Evaluate;
  SourceFile source;
  std::span<const SourceFile> attachments = {};  // Files that the source includes or imports.
};

struct EvaluationInfo {
  EvaluationId id = EvaluationId::None;
  State state = State::Idle;        // Idle once it has ended,
  Outcome outcome;                  // and then this says how.
  std::uint64_t dropped_bytes = 0;  // How much of its earliest text the image no longer has.
};

struct SourceInfo {
  std::string_view name;   // As in the request.
  std::string_view title;  // A file's first line, if that is a comment.
  bool is_file = false;
};

struct OpenOptions {
  bool verify = true;          // Only an image that this program saved and nobody could alter may skip the verifier.
  bool foreign_clock = false;  // It was saved under another clock: sleepers keep the time that they had left.
};

class Machine {
 public:
  Machine(Memory& memory, Host& host, const Toolkit& toolkit, const Limits& limits = {});
  ~Machine();
  Machine(const Machine&) = delete;
  Machine& operator=(const Machine&) = delete;

  // A machine gets its image once: from create(), or from a loader and then open().
  Status create(Dialect dialect = Dialect::R7rs, bool fold_case = false);
  ImageLoader loader() { return ImageLoader(vm_); }
  Status open(const ImageLoader& loader, OpenOptions options = {});

  // Copies the text into the image and makes a process to evaluate it. Nothing runs before run().
  Result<EvaluationId> start(const Request& request);
  // As start(), for the procedure in RootSlot::Entry, which packaging put there. It needs no reader or compiler.
  Result<EvaluationId> start_entry();
  bool has_entry() const;
  // Runs processes in turn for `budget` steps, or until none can run. A step is a call or a turn of a loop; a host
  // takes about 100,000 in a millisecond.
  State run(std::uint32_t budget);
  // The same, but a process that is alone gets the budget again for as long as `goes_on` says so, which must not use
  // the machine. That is quicker than another call, for which its stack has to go into the image and come back.
  State run(std::uint32_t budget, FunctionRef<bool()> goes_on);
  State state() const;
  std::optional<Microseconds> wake_time() const;  // When the first sleeper is due, by the host's clock.
  // Whether run() returned just before a read of the console for which no input is ready. The next run() will wait for
  // it, and meanwhile nothing can be saved. It is true once for each such read.
  bool take_input_notice();

  // Ends every process, or an evaluation with those that it has spawned, or one by its number, running no handlers.
  // Host::finished hears of each evaluation.
  void interrupt();
  void interrupt(EvaluationId evaluation);
  bool interrupt_process(std::uint32_t number);  // False if there is none.
  void for_each_process(FunctionRef<void(const ProcessInfo&)> visit);
  // Pauses the processes that exist now; later ones run. A paused sleeper keeps the time that it has left.
  void pause();
  void resume();

  // The image knows the evaluations that have not ended, and the one that ended last.
  std::optional<EvaluationInfo> evaluation(EvaluationId id) const;
  // The newest that has not ended, else the one that ended last.
  std::optional<EvaluationInfo> current_evaluation() const;
  // Repeats what Host::write heard of an evaluation, less its dropped_bytes.
  void replay(EvaluationId id, FunctionRef<void(Channel, std::string_view)> write) const;

  // The stack of loaded sources, newest first: each source, then its names in the order of their definition.
  void list_sources(FunctionRef<void(const SourceInfo&)> source, FunctionRef<void(std::string_view)> name) const;
  Status pop_source();

  // The names that a program could use, in no order and perhaps twice.
  void for_each_name(FunctionRef<void(std::string_view)> visit) const;
  // Writes how a procedure or special form is used, as "(string-ref string index)". False for any other name.
  bool describe(std::string_view name, FunctionRef<void(std::string_view)> write);

  // Brings the image to rest: collects young garbage and pickles foreign values. Its cost follows what changed.
  ImageView image();
  void collect() { vm_.collect_all(); }
  std::size_t heap_bytes() const { return vm_.old_bytes(); }  // Exact after collect().
  Dialect dialect() const { return vm_.dialect(); }
  std::uint64_t needed_modules() const { return vm_.root_record().modules; }  // Bit n is module n.

  // Tells the modules that this image is being deleted for good.
  void announce_deletion();

  Vm& vm() { return vm_; }  // For modules and tools that work on values.

 private:
  Status activate();
  Result<EvaluationId> start(const Request& request, Value procedure);

  Vm vm_;
  bool active_ = false;
};

}  // namespace cradle::vm

// What a machine asks of its embedder. Every call comes on the thread that called the machine, and none may call back
// into it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "vm/function_ref.h"
#include "vm/status.h"

namespace cradle::vm {

// Evaluations are numbered from 1 within an image, and keep their number wherever the image goes. What processes print
// outside any reaches the host under None, and can be replayed under the last two names.
enum class EvaluationId : std::uint32_t {
  None = 0,
  RecentBackground = 0x7ffffffe,  // Since the newest evaluation started.
  Background = 0x7fffffff,
};

enum class Channel : std::uint8_t {
  Output = 0,       // The console's output port.
  ErrorOutput = 1,  // The console's error port.
  Value = 2,        // The last value as `write` prints it, with no newline after it.
  Error = 3,        // The report of an uncaught error, with no newline after it. Its first line stands alone.
};

enum class Ending : std::uint8_t { Returned = 0, Failed = 1, Interrupted = 2, Exited = 3 };

struct alignas(std::uint16_t) Outcome {
  Ending ending = Ending::Returned;
  std::uint8_t exit_status = 0;  // What `exit` was given.
};

using Microseconds = std::int64_t;

enum class FileHandle : std::uint32_t {};
enum class FileMode : std::uint8_t {
  Read,
  Create,  // For writing, made empty.
  Append,  // For writing at its end, whatever the position; made if it is missing.
  Resume,  // For writing, as it is: a port from a saved image goes on.
};

// Reads and writes name their position, because the position lives in the image.
class Files {
 public:
  virtual Result<FileHandle> open(std::string_view path, FileMode mode) = 0;
  virtual Result<std::uint64_t> size(FileHandle file) = 0;
  // Returns how many bytes it read: none at the end of the file.
  virtual Result<std::size_t> read(FileHandle file, std::uint64_t position, std::span<std::uint8_t> bytes) = 0;
  virtual Status write(FileHandle file, std::uint64_t position, std::span<const std::uint8_t> bytes) = 0;
  // Hands buffered writes to the system and, if `durable`, waits until they would survive a power cut.
  virtual Status flush(FileHandle file, bool durable) = 0;
  virtual Status close(FileHandle file) = 0;
  // Gives `take` the whole of a program as UTF-8, and a caution for the user if its encoding was a guess. `path` is not
  // read once `take` has begun. The problem is Damaged if the file is there but cannot be a program.
  virtual Status read_source(std::string_view path,
                             FunctionRef<void(std::string_view text, std::string_view caution)> take) = 0;
  // The name under which a port finds this file again in a later life of its image.
  virtual void give_lasting_name(std::string_view path, FunctionRef<void(std::string_view)> take) { take(path); }
  virtual bool exists(std::string_view path) = 0;
  virtual Status remove(std::string_view path) = 0;
  // The files in the folder where relative names start, in the order of their names.
  virtual Status for_each_name(FunctionRef<void(std::string_view)> visit) = 0;

 protected:
  ~Files() = default;
};

class Hardware;

class Host {
 public:
  // Text arrives in pieces of any size, which may split a UTF-8 sequence.
  virtual void write(EvaluationId evaluation, Channel channel, std::string_view text) = 0;
  virtual void finished(EvaluationId evaluation, Outcome outcome) = 0;

  // Since 1970 where that is known, else since any moment. Sleepers lose nothing if it restarts from zero.
  virtual Microseconds now() = 0;

  // Polled inside long single steps, such as a huge `expt` or a macro. True ends that evaluation as interrupted.
  virtual bool should_stop(EvaluationId /*evaluation*/) { return false; }

  // Called between the steps of a collection that the machine has to wait for, as when a small board has no RAM left.
  virtual void attend() {}

  // A program wants the image saved before it takes another step. Machine::run is about to return.
  virtual void request_checkpoint() {}

  // Whether processes may send to the node of that name. Carrying their letters is for the host: see processes/post.h.
  virtual bool is_linked(std::string_view /*node*/) { return false; }

  // By default a machine has no hardware, files, input, arguments or environment.
  virtual Hardware* hardware() { return nullptr; }
  virtual Files* files() { return nullptr; }
  virtual std::size_t read_input(std::span<std::uint8_t> /*bytes*/) { return 0; }
  virtual bool is_input_ready() { return true; }  // Whether read_input would return at once.
  virtual void flush_output() {}
  virtual void for_each_argument(FunctionRef<void(std::string_view)> /*visit*/) {}
  virtual void for_each_variable(FunctionRef<void(std::string_view name, std::string_view value)> /*visit*/) {}

 protected:
  ~Host() = default;
};

}  // namespace cradle::vm

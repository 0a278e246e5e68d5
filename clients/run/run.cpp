#include "clients/run/run.h"

#include <fmt/core.h>

#include "clients/command_line/console.h"

namespace cradle::clients {
namespace {

constexpr Parameter kProgram = rest_of_line("FILE [ARG...]", "The program (- for standard input) and its arguments");

constexpr std::size_t kDefaultHeapBytes = std::size_t{1} << 30;

void must_start(vm::Status status) {
  if (status.ok()) return;
  const bool memory = status.problem() == vm::Problem::NoMemory;
  throw Failure(fmt::format("cannot start the program: {}.{}", status.reason(),
                            memory ? " Give a larger --max-heap, or a smaller one if `ulimit -v` is set." : ""));
}

ExitStatus run_program(const Invocation& invocation) {
  const std::vector<std::string> arguments = invocation.texts(kProgram);
  const HeapChoice heap = heap_choice_in(invocation);
  return LocalProgram(invocation, heap, read_source(arguments.front()), arguments).run();
}

}  // namespace

HeapChoice heap_choice_in(const Invocation& invocation) {
  const std::uint64_t bytes = invocation.has(kLocalHeap) ? invocation.bytes(kLocalHeap) : kDefaultHeapBytes;
  if (bytes > vm::kMaxHeapBytes) {
    throw Failure(fmt::format("--max-heap can be at most {}.", format_bytes(vm::kMaxHeapBytes)),
                  ExitStatus::WrongUsage);
  }
  return {bytes, invocation.has(kRealTime)};
}

LocalProgram::LocalProgram(const Invocation& invocation, HeapChoice heap, Source source,
                           const std::vector<std::string>& arguments)
    : LocalProgram(invocation, arguments, gather_program(std::move(source), invocation), foreground_limits(heap)) {}

// The files are read before the host takes over Ctrl-C.
LocalProgram::LocalProgram(const Invocation& invocation, const std::vector<std::string>& arguments,
                           const Program& program, const vm::Limits& limits)
    : memory_(limits), user_(arguments), machine_(memory_, user_, vm::standard_toolkit(), limits) {
  std::vector<vm::SourceFile> attachments;
  for (const Source& file : program.attachments) attachments.push_back({file.name, file.text});
  must_start(
      machine_.create(wants_lispme(invocation) ? vm::Dialect::LispMe : vm::Dialect::R7rs, invocation.has(kFoldCase)));
  const vm::Result<vm::EvaluationId> started =
      machine_.start({vm::Purpose::Run, {program.source.name, program.source.text}, attachments});
  must_start(started.status());
  evaluation_ = *started;
}

ExitStatus LocalProgram::run() { return exit_status_of(run_to_end(machine_, user_, evaluation_)); }

CommandGroup run_commands() {
  return {"Without a daemon",
          {{.name = "run",
            .summary = "Run a program in a throw-away image, with your files and standard streams",
            .example = "cradle run examples/primes.scm 100",
            .parameters = {kDialect, kFoldCase, kLibraryFolder, kLocalHeap, kRealTime, kProgram},
            .run = run_program,
            .uses_daemon = false}}};
}

}  // namespace cradle::clients

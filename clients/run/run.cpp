#include "clients/run/run.h"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>

#include "clients/command_line/console.h"
#include "clients/program/program.h"
#include "clients/run/user_host.h"
#include "host/reserved_memory.h"
#include "vm/machine.h"

namespace cradle::clients {
namespace {

constexpr Parameter kProgram = rest_of_line("FILE [ARG...]", "The program (- for standard input) and its arguments");
constexpr Parameter kMaxHeap = option("--max-heap", "SIZE", "The most live data, up to 1.5G; 1G by default");
constexpr Parameter kFoldCase = flag("--fold-case", "As R4RS and R5RS: read names as lower case, and have one zero");

constexpr std::size_t kDefaultHeapBytes = std::size_t{1} << 30;
// About ten milliseconds: how late output may be seen in a pipe, and Ctrl-C be heard.
constexpr std::uint32_t kSliceSteps = 1'000'000;
// A Ctrl-C that comes just before a sleep does not end it, so no sleep is long.
constexpr vm::Microseconds kLongestNap = 200'000;

vm::Limits limits_of(const Invocation& invocation) {
  const std::uint64_t heap_bytes = invocation.has(kMaxHeap) ? invocation.bytes(kMaxHeap) : kDefaultHeapBytes;
  if (heap_bytes > vm::kMaxHeapBytes) {
    throw Failure(fmt::format("--max-heap can be at most {}.", format_bytes(vm::kMaxHeapBytes)),
                  ExitStatus::WrongUsage);
  }
  // Nobody can attach to this image, so it keeps no output.
  const vm::Limits limits{.heap_bytes = heap_bytes, .output_bytes = 0};
  return invocation.has(kRealTime) ? in_real_time(limits) : limits;
}

void must_start(vm::Status status) {
  if (status.ok()) return;
  const bool memory = status.problem() == vm::Problem::NoMemory;
  throw Failure(fmt::format("cannot start the program: {}.{}", status.reason(),
                            memory ? " Give a larger --max-heap, or a smaller one if `ulimit -v` is set." : ""));
}

void nap(vm::Microseconds length) {
  const timespec time{.tv_sec = 0, .tv_nsec = std::clamp<vm::Microseconds>(length, 0, kLongestNap) * 1000};
  nanosleep(&time, nullptr);
}

ExitStatus run(const Invocation& invocation) {
  const vm::Limits limits = limits_of(invocation);
  const std::vector<std::string> arguments = invocation.texts(kProgram);
  const Program program = gather_program(read_source(arguments.front()), invocation);
  vm::Request request{.purpose = vm::Purpose::Run, .source = {program.source.name, program.source.text}};
  std::vector<vm::SourceFile> attachments;
  for (const Source& file : program.attachments) attachments.push_back({file.name, file.text});
  request.attachments = attachments;

  host::ReservedMemory memory(limits);
  UserHost user(arguments);
  vm::Machine machine(memory, user, vm::standard_toolkit(), limits);
  must_start(
      machine.create(wants_lispme(invocation) ? vm::Dialect::LispMe : vm::Dialect::R7rs, invocation.has(kFoldCase)));
  must_start(machine.start(request).status());
  for (;;) {
    const vm::State state = machine.run(kSliceSteps);
    user.check();
    if (user.outcome()) break;
    if (state == vm::State::Running) continue;
    const std::optional<vm::Microseconds> wake_time = machine.wake_time();
    if (!wake_time) throw Failure("the program waits for something that can never happen.");
    nap(*wake_time - user.now());
  }
  user.finish();
  return exit_status_of(*user.outcome());
}

}  // namespace

CommandGroup run_commands() {
  return {"Without a daemon",
          {{.name = "run",
            .summary = "Run a program in a throw-away image, with your files and standard streams",
            .example = "cradle run examples/primes.scm 100",
            .parameters = {kDialect, kFoldCase, kLibraryFolder, kMaxHeap, kRealTime, kProgram},
            .run = run,
            .uses_daemon = false}}};
}

}  // namespace cradle::clients

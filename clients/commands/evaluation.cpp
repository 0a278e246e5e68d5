// Evaluating in a session or on a device, its stack of loaded sources, and the control of what runs there.
#include "clients/remote/evaluation.h"

#include <fmt/core.h>

#include <filesystem>

#include "clients/command_line/console.h"
#include "clients/command_line/json.h"
#include "clients/commands/commands.h"
#include "clients/remote/target.h"
#include "clients/repl/repl.h"

namespace cradle::clients {
namespace {

constexpr Parameter kText = argument("TEXT", "Scheme forms; - reads them from standard input");
constexpr Parameter kFile = argument("FILE", "A Scheme source file; - is standard input");
constexpr Parameter kLoadedFile = optional_argument("FILE", "Which loaded file; the newest by default");
constexpr Parameter kDetach = flag("--detach", "Return once the start is durable, and leave it running");
constexpr Parameter kTimeout = option("--timeout", "SECONDS", "Stop it after so long");
constexpr Parameter kAtomic = flag("--atomic", "Undo everything if it fails");
constexpr Parameter kBackground =
    flag("--background", "Instead, show what processes have printed outside any evaluation");
constexpr Parameter kProcess = option("--process", "PID", "End just this process, as `ps` numbers it");

ExitStatus send(const Invocation& invocation, const Connection& connection, const v1::Target& target, Source source,
                v1::Purpose purpose) {
  const EvaluationOptions options{.purpose = purpose,
                                  .detach = invocation.has(kDetach),
                                  .atomic = invocation.has(kAtomic),
                                  .timeout = invocation.duration(kTimeout),
                                  .json = invocation.has(kJson)};
  return evaluate(connection, target, gather_program(std::move(source), invocation), options).status;
}

ExitStatus evaluate_text(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  const std::string text = invocation.text(kText);
  Source source = text == "-" ? read_source(text) : typed_source("eval", text);
  return send(invocation, connection, target, std::move(source), v1::PURPOSE_EVALUATE);
}

ExitStatus converse(const Invocation& invocation) { return run_repl(invocation, all_commands()); }

// A loaded file goes by its whole path, so that `reload` finds it from any folder.
Source read_to_load(const std::string& path) {
  Source source = read_source(path);
  if (path != "-") source.name = std::filesystem::absolute(path).lexically_normal();
  return source;
}

ExitStatus load(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  return send(invocation, connection, target, read_to_load(invocation.text(kFile)), v1::PURPOSE_LOAD);
}

std::vector<v1::LoadedSource> list_sources(const Connection& connection, const v1::Target& target) {
  std::vector<v1::LoadedSource> sources;
  Call call(connection, "Sessions/ListSources", target);
  for (v1::LoadedSource source; call.receive(source);) sources.push_back(source);
  return sources;
}

std::string newest_file(const Connection& connection, const v1::Target& target) {
  for (const v1::LoadedSource& source : list_sources(connection, target)) {
    if (source.is_file() && source.name().starts_with('/')) return source.name();
  }
  throw Failure(fmt::format("no file is loaded in \"{}\". To load one: cradle load {} FILE", name_of(target),
                            shell_word(name_of(target))));
}

ExitStatus reload(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  const std::string path = invocation.has(kLoadedFile) ? invocation.text(kLoadedFile) : newest_file(connection, target);
  confirm(fmt::format("reloading {}.", path));
  return send(invocation, connection, target, read_to_load(path), v1::PURPOSE_RELOAD);
}

ExitStatus list_names(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  const std::vector<v1::LoadedSource> sources = list_sources(connection, target);
  if (invocation.has(kJson)) {
    Json report = Json::list();
    for (const v1::LoadedSource& source : sources) {
      report.add(Json::object({{"source", source.name()},
                               {"title", source.title()},
                               {"is_file", source.is_file()},
                               {"names", Json::list(source.names())}}));
    }
    report.print();
    return ExitStatus::Done;
  }
  if (sources.empty()) confirm("nothing is defined yet.");
  for (const v1::LoadedSource& source : sources) {
    print_line(
        printable(source.title().empty() ? source.name() : fmt::format("{}  ({})", source.name(), source.title())));
    for (const std::string& name : source.names()) print_line("  " + printable(name));
  }
  return ExitStatus::Done;
}

ExitStatus follow(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  // Or it would wait in silence.
  if (!invocation.has(kBackground)) say_if_paused(connection.call<v1::TargetInfo>("Sessions/GetInfo", target));
  return attach(connection, target, invocation.has(kBackground) ? v1::BACKGROUND_ALL : v1::BACKGROUND_AFTER,
                invocation.has(kJson))
      .status;
}

ExitStatus order(const Connection& connection, std::string_view method, const Message& request) {
  connection.call<v1::Done>(method, request);
  return ExitStatus::Done;
}

ExitStatus pop(const Invocation& /*invocation*/, const Connection& connection, const v1::Target& target) {
  return order(connection, "Sessions/PopSource", target);
}

ExitStatus interrupt(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  v1::InterruptRequest request;
  *request.mutable_target() = target;
  if (invocation.has(kProcess))
    request.set_process(static_cast<std::uint32_t>(std::min<std::uint64_t>(invocation.number(kProcess), UINT32_MAX)));
  return order(connection, "Sessions/Interrupt", request);
}

ExitStatus pause(const Invocation& /*invocation*/, const Connection& connection, const v1::Target& target) {
  return order(connection, "Sessions/Pause", target);
}

ExitStatus resume(const Invocation& /*invocation*/, const Connection& connection, const v1::Target& target) {
  return order(connection, "Sessions/Resume", target);
}

}  // namespace

CommandGroup evaluation_commands() {
  return {"Evaluating in a session, or on a device as @NAME",
          {
              {.name = "eval",
               .summary = "Evaluate forms; print their output, then the last value",
               .example = "cradle eval notes '(define x 6) (* x 7)'",
               .parameters = {kTarget, kText, kLibraryFolder, kDetach, kTimeout, kAtomic, kJson},
               .run = on_target<evaluate_text>},
              {.name = "repl",
               .summary = "Evaluate interactively; creates the session if it is missing",
               .example = "cradle repl notes",
               .parameters = {kTarget, kDialect, kLibraryFolder},
               .run = converse},
              ui_command(),
              {.name = "load",
               .summary = "Load a file onto the stack of sources",
               .example = "cradle load notes examples/pi.scm",
               .parameters = {kTarget, kFile, kLibraryFolder, kDetach, kTimeout, kAtomic, kJson},
               .run = on_target<load>},
              {.name = "reload",
               .summary = "Load a file again, in place of its earlier definitions",
               .example = "cradle reload notes",
               .parameters = {kTarget, kLoadedFile, kLibraryFolder, kDetach, kTimeout, kAtomic, kJson},
               .run = on_target<reload>},
              {.name = "pop",
               .summary = "Forget the newest source and its definitions",
               .example = "cradle pop notes",
               .parameters = {kTarget},
               .run = on_target<pop>},
              {.name = "names",
               .summary = "List the loaded sources, newest first, and what each defines",
               .example = "cradle names notes",
               .parameters = {kTarget, kJson},
               .run = on_target<list_names>},
              {.name = "attach",
               .summary = "Follow the current or last evaluation from its start to its end",
               .example = "cradle attach notes",
               .parameters = {kTarget, kBackground, kJson},
               .run = on_target<follow>},
              {.name = "interrupt",
               .summary = "End all that runs; definitions and data stay",
               .example = "cradle interrupt notes",
               .parameters = {kTarget, kProcess},
               .run = on_target<interrupt>},
              {.name = "pause",
               .summary = "Pause all that runs; later evaluations still run",
               .example = "cradle pause notes",
               .parameters = {kTarget},
               .run = on_target<pause>},
              {.name = "resume",
               .summary = "Let paused computations go on",
               .example = "cradle resume notes",
               .parameters = {kTarget},
               .run = on_target<resume>},
          }};
}

}  // namespace cradle::clients

// Making a stand-alone app of a session or a file.
#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "clients/app/bundle.h"
#include "clients/app/runtimes.h"
#include "clients/app/state_file.h"
#include "clients/command_line/console.h"
#include "clients/command_line/json.h"
#include "clients/command_line/output_file.h"
#include "clients/commands/commands.h"
#include "clients/packager/board_app.h"
#include "clients/packager/image_files.h"
#include "clients/packager/package.h"
#include "clients/packager/survey.h"
#include "clients/remote/target.h"
#include "clients/run/run.h"
#include "host/installation.h"
#include "host/io_failure.h"
#include "host/mapped_file.h"
#include "storage/image_file.h"

namespace cradle::clients {
namespace {

constexpr Parameter kOrigin =
    argument("SESSION", "A session; or, with no daemon, a .scm file, a .cradle file or an app");
constexpr Parameter kEntry = option("--entry", "EXPR", "What each run evaluates; without it, what is paused goes on");
constexpr Parameter kPersist = flag("--persist", "Keep the app's state between runs, and go on after a kill");
constexpr Parameter kAppBoard = option("--board", "BOARD", "Make a .hex for a microbit or a microbit-v2");
constexpr Parameter kMinimal =
    flag("--minimal", "With --board: the smallest runtime, with no compiler, agent or store");

// A session's name has no slash, but may end as a file's does.
bool names_a_file(const std::string& origin) {
  std::error_code ignored;
  const bool has_suffix = origin.ends_with(".scm") || origin.ends_with(".cradle");
  return origin == "-" || origin.find('/') != std::string::npos ||
         (has_suffix && std::filesystem::exists(origin, ignored));
}

// With an entry, the program's forms run now, and the app starts from what they leave. Without, the app runs them.
storage::Image image_of_program(const Invocation& invocation, const std::string& path) {
  LocalProgram program(invocation, {path});
  if (invocation.has(kEntry) && program.run() != ExitStatus::Done)
    throw Failure(fmt::format("{} did not load, so no app was made.", path));
  return storage::Image(program.machine().image());
}

struct Executable {
  storage::Image image;
  AppSettings settings;
  std::uint64_t bytes = 0;
  std::uint64_t runtime_bytes = 0;
};

Executable write_executable(const Invocation& invocation, Package& package, OutputFile& file) {
  const HeapChoice heap = heap_choice_in(invocation);
  StillMachine dense(foreground_limits({heap.bytes}));
  package.copy_to(dense.machine());
  const vm::ImageView view = dense.machine().image();

  const std::filesystem::path runtime_path =
      host::program_folder() / runtime_for(package.reach(), dense.machine().needed_modules());
  const host::MappedFile runtime(runtime_path.c_str());
  if (runtime.error() != 0) {
    throw Failure(fmt::format("cannot read {}: {}. Build or install all of Cradle.", runtime_path.native(),
                              host::io_failure(runtime.error()).reason()));
  }

  Executable made{.image = storage::Image(view),
                  .settings = {.heap = heap, .persists = invocation.has(kPersist)},
                  .runtime_bytes = runtime.bytes().size()};
  AppId& id = made.settings.id;
  std::copy_n(storage::sha256(storage::encode_image_file(made.image)).begin(), id.size(), id.begin());
  write_bundle(runtime.bytes(), view, made.settings, {}, [&](std::string_view bytes) {
    file.write(bytes);
    made.bytes += bytes.size();
  });
  file.make_executable();
  return made;
}

Executable write_hex(const Invocation& invocation, Package& package, OutputFile& file) {
  const BoardRuntime runtime = invocation.has(kMinimal) ? BoardRuntime::Smallest : BoardRuntime::Full;
  BoardApp app = make_board_app(package, invocation.text(kAppBoard), runtime);
  file.write(app.hex);
  return {.image = std::move(app.image), .settings = {}, .bytes = app.flash_bytes, .runtime_bytes = app.firmware_bytes};
}

void report_on(const Invocation& invocation, const Package& package, const Executable& made,
               std::uint64_t bytes_before) {
  const Survey survey = survey_of(made.image, package.name());
  const std::string state = "$XDG_STATE_HOME/" + state_name(made.settings.id);
  if (invocation.has(kJson)) {
    Json report = json_of(survey);
    report.set("bytes", made.bytes);
    report.set("runtime_bytes", made.runtime_bytes);
    report.set("unshaken_bytes", bytes_before);
    report.set("shaken", !package.reach().compiles);
    report.set("state_file", made.settings.persists ? Json(state_name(made.settings.id)) : Json());
    return report.print();
  }
  std::vector<Row> rows = {{"app", fmt::format("{} ({})", invocation.text(kOutput), format_bytes(made.bytes))}};
  if (made.settings.persists) rows.push_back({"saves to", state});
  rows.push_back({"runtime", format_bytes(made.runtime_bytes)});
  rows.push_back({"shaken out", package.reach().compiles
                                    ? "no definition, since the program compiles as it runs"
                                    : format_bytes(bytes_before - std::min(bytes_before, survey.image_bytes))});
  print_survey(survey, rows);
}

ExitStatus make_app(const Invocation& invocation, const storage::Image& image) {
  std::optional<std::string> entry;
  if (invocation.has(kEntry)) entry = typed_source("entry", invocation.text(kEntry)).text;
  Package package(image, invocation.text(kOrigin), entry);
  for (const host::MissingName& missing : package.reach().missing)
    say(fmt::format("the app may use `{}`, which nothing defines.", missing.name));

  OutputFile file(invocation);
  const Executable made = (invocation.has(kAppBoard) ? write_hex : write_executable)(invocation, package, file);
  file.commit();
  if (invocation.text(kOutput) != "-") report_on(invocation, package, made, image.size());
  return ExitStatus::Done;
}

ExitStatus package_session(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  v1::ExportRequest request;
  request.set_session(target.session());
  request.set_version(name_in(invocation, kAt));
  Call call(connection, "Sessions/Export", request);
  std::string file;
  for (v1::FileChunk chunk; call.receive(chunk);) file += chunk.data();
  return make_app(invocation, decode_image(file, target.session()));
}

ExitStatus package(const Invocation& invocation) {
  const std::string origin = name_in(invocation, kOrigin);
  const bool is_file = names_a_file(origin);
  const bool is_program = is_file && origin.ends_with(".scm");
  for (const Parameter& parameter : {kDialect, kFoldCase, kLibraryFolder}) {
    if (invocation.has(parameter) && !is_program)
      throw Failure(fmt::format("{} is only for a .scm file.", parameter.name), ExitStatus::WrongUsage);
  }
  for (const Parameter& parameter : {kPersist, kLocalHeap, kRealTime}) {
    if (invocation.has(parameter) && invocation.has(kAppBoard))
      throw Failure(fmt::format("{} does not go with --board.", parameter.name), ExitStatus::WrongUsage);
  }
  if (invocation.has(kMinimal) && !invocation.has(kAppBoard))
    throw Failure("--minimal needs --board microbit.", ExitStatus::WrongUsage);
  if (invocation.has(kAt) && is_file) throw Failure("--at is only for a session.", ExitStatus::WrongUsage);
  if (is_file) return make_app(invocation, is_program ? image_of_program(invocation, origin) : read_image(origin));
  v1::Target target;
  target.set_session(origin);
  return act_on(invocation, target, package_session);
}

}  // namespace

CommandGroup app_commands() {
  return {"Apps",
          {{.name = "package",
            .summary = "Make one executable or .hex of a session, which runs without Cradle",
            .example = "cradle package todo --entry '(main)' --persist -o todo",
            .parameters = {kOrigin, kEntry, kOutput, kOverwrite, kPersist, kAppBoard, kMinimal, kAt, kLocalHeap,
                           kRealTime, kDialect, kFoldCase, kLibraryFolder, kJson},
            .run = package}}};
}

}  // namespace cradle::clients

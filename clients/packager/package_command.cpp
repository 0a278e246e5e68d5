// Making a stand-alone app of a file or a session. A session is fetched by `cradle-client export`, so that nothing here
// needs gRPC.
#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <filesystem>

#include "clients/app/bundle.h"
#include "clients/app/runtimes.h"
#include "clients/app/state_file.h"
#include "clients/command_line/console.h"
#include "clients/command_line/json.h"
#include "clients/command_line/output_file.h"
#include "clients/command_line/siblings.h"
#include "clients/packager/board_app.h"
#include "clients/packager/commands.h"
#include "clients/packager/image_files.h"
#include "clients/packager/package.h"
#include "clients/packager/survey.h"
#include "clients/run/run.h"
#include "host/descriptor.h"
#include "host/installation.h"
#include "host/io_failure.h"
#include "host/mapped_file.h"
#include "storage/image_file.h"

namespace cradle::clients {
namespace {

constexpr Parameter kOrigin =
    argument("SESSION", "A session; or, with no daemon, a source file, a .cradle file or an app");
constexpr Parameter kEntry = option("--entry", "EXPR", "What each run evaluates; without it, what is paused goes on");
constexpr Parameter kPersist = flag("--persist", "Keep the app's state between runs, and go on after a kill");
constexpr Parameter kAppBoard = option("--board", "BOARD", "Make a .hex for a microbit or a microbit-v2");
constexpr Parameter kMinimal =
    flag("--minimal", "With --board: the smallest runtime, with no compiler, agent or store");

// What is to be packaged.
struct Origin {
  std::string name;
  std::string bytes;
  bool is_source = false;  // Else the bytes are those of a file that holds an image.
};

bool names_a_file(const std::string& word) {
  return word == "-" || word.find('/') != std::string::npos || word.ends_with(".scm") || word.ends_with(".cradle");
}

// The suffix decides, or else the first bytes. An empty stream is most likely an export that failed.
Origin read_origin(const std::string& path) {
  std::string bytes = read_whole(path);
  const bool is_source =
      path.ends_with(".scm") || !(path.ends_with(".cradle") || bytes.empty() || starts_as_image(bytes));
  return {path == "-" ? "stdin" : path, std::move(bytes), is_source};
}

Origin fetch_session(const Invocation& invocation, const std::string& name) {
  std::vector<std::string> words = {"export", "-o", "-"};
  for (const Parameter& passed : {kAt, kServer}) {
    if (invocation.has(passed)) words.push_back(fmt::format("{}={}", passed.name, invocation.text(passed)));
  }
  words.insert(words.end(), {"--", name});
  std::string bytes;
  const ExitStatus status = run_sibling("cradle-client", std::move(words), &bytes);
  if (status == ExitStatus::Done) return {name, std::move(bytes)};
  std::error_code ignored;
  const bool is_also_file = std::filesystem::is_regular_file(name, ignored);
  throw Failure(is_also_file ? "for the file of that name, write " + shell_word("./" + name) : "", status);
}

// While it lives, standard output goes to standard error, since the first is for the report or for the app itself.
class OutputAside {
 public:
  OutputAside() { dup2(STDERR_FILENO, STDOUT_FILENO); }
  ~OutputAside() {
    std::fflush(stdout);
    dup2(output_.get(), STDOUT_FILENO);
  }
  OutputAside(const OutputAside&) = delete;
  OutputAside& operator=(const OutputAside&) = delete;

 private:
  host::Descriptor output_{fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)};
};

// With an entry, a program's forms run now, and the app starts from what they leave. Without, the app runs them.
storage::Image image_of(const Invocation& invocation, const Origin& origin) {
  if (!origin.is_source) return decode_image(origin.bytes, origin.name);
  const OutputAside aside;
  LocalProgram program(invocation, heap_choice_in(invocation), typed_source(origin.name, origin.bytes), {origin.name});
  if (invocation.has(kEntry) && program.run() != ExitStatus::Done)
    throw Failure(fmt::format("{} did not load, so no app was made.", origin.name));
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
    throw Failure(host::io_message("cannot read " + runtime_path.native(), runtime.error()) +
                  " Build or install all of Cradle.");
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

void check_options(const Invocation& invocation, bool is_file) {
  for (const Parameter& parameter : {kPersist, kLocalHeap, kRealTime}) {
    if (invocation.has(parameter) && invocation.has(kAppBoard))
      throw Failure(fmt::format("{} does not go with --board.", parameter.name), ExitStatus::WrongUsage);
  }
  if (invocation.has(kMinimal) && !invocation.has(kAppBoard))
    throw Failure("--minimal needs --board microbit.", ExitStatus::WrongUsage);
  if (invocation.has(kAt) && is_file) throw Failure("--at is only for a session.", ExitStatus::WrongUsage);
}

ExitStatus package(const Invocation& invocation) {
  const std::string word = invocation.text(kOrigin);
  check_options(invocation, names_a_file(word));
  const Origin origin = names_a_file(word) ? read_origin(word) : fetch_session(invocation, word);
  for (const Parameter& parameter : {kDialect, kFoldCase, kLibraryFolder}) {
    if (invocation.has(parameter) && !origin.is_source)
      throw Failure(fmt::format("{} is only for a source file.", parameter.name), ExitStatus::WrongUsage);
  }
  std::optional<std::string> entry;
  if (invocation.has(kEntry)) entry = typed_source("entry", invocation.text(kEntry)).text;

  OutputFile file(invocation);  // First, since a program may compute for long.
  const storage::Image image = image_of(invocation, origin);
  Package package(image, origin.name, entry);
  for (const host::MissingName& missing : package.reach().missing)
    say(fmt::format("the app may use `{}`, which nothing defines.", missing.name));
  const Executable made = (invocation.has(kAppBoard) ? write_hex : write_executable)(invocation, package, file);
  file.commit();
  if (invocation.text(kOutput) != "-") report_on(invocation, package, made, image.size());
  return ExitStatus::Done;
}

}  // namespace

Command package_command() {
  return {.name = "package",
          .summary = "Make one executable or .hex of a session or a file, which runs without Cradle",
          .example = "cradle package examples/todo.scm --entry '(main)' --persist -o todo",
          .parameters = {kOrigin, kEntry, kOutput, kOverwrite, kPersist, kAppBoard, kMinimal, kAt, kLocalHeap,
                         kRealTime, kDialect, kFoldCase, kLibraryFolder, kJson},
          .run = package};
}

}  // namespace cradle::clients

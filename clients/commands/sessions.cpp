// Making, listing, renaming, deleting, exporting and importing sessions.
#include <fmt/core.h>

#include <filesystem>

#include "clients/command_line/console.h"
#include "clients/command_line/json.h"
#include "clients/command_line/output_file.h"
#include "clients/commands/commands.h"
#include "clients/packager/image_files.h"
#include "clients/program/program.h"
#include "clients/remote/target.h"
#include "clients/remote/transfer.h"

namespace cradle::clients {
namespace {

constexpr Parameter kMaxHeap = option("--max-heap", "SIZE", "The most live data; 64M by default");
constexpr Parameter kAllowDir = repeated_option("--allow-dir", "DIR", "Let it use this folder besides its own");
constexpr Parameter kBoard = option("--board", "BOARD", "Give it that board's memory limits and modules");
constexpr Parameter kTimeout = option("--timeout", "SECONDS", "Stop any evaluation that takes longer");
constexpr Parameter kForGood = flag("--force", "Delete it for good, with its history and its folder");

v1::Settings settings_in(const Invocation& invocation) {
  v1::Settings settings;
  settings.set_max_heap_bytes(invocation.bytes(kMaxHeap));
  settings.set_real_time(invocation.has(kRealTime));
  settings.set_board(name_in(invocation, kBoard));
  settings.set_timeout_microseconds(static_cast<std::uint64_t>(invocation.duration(kTimeout).count()));
  for (const std::string& folder : invocation.texts(kAllowDir))
    settings.add_allowed_dirs(std::filesystem::absolute(folder).native());
  return settings;
}

double timeout_seconds(const v1::Settings& settings) {
  return static_cast<double>(settings.timeout_microseconds()) / 1e6;
}

Json json_of(const v1::TargetInfo& info) {
  const v1::Settings& settings = info.settings();
  return Json::object({{"name", name_of(info.target())},
                       {"version", info.version()},
                       {"state", word_for(info.state())},
                       {"image_bytes", info.image_bytes()},
                       {"dialect", word_for(info.dialect())},
                       {"changed_at", Json::time(info.changed_at())},
                       {"wake_at", Json::time(info.wake_at())},
                       {"max_heap_bytes", settings.max_heap_bytes()},
                       {"timeout_seconds", timeout_seconds(settings)},
                       {"real_time", settings.real_time()},
                       {"board", settings.board()},
                       {"folder", info.folder()},
                       {"allowed_dirs", Json::list(settings.allowed_dirs())},
                       {"trouble", info.trouble()}});
}

ExitStatus announce(const Invocation& invocation, std::string_view what, const v1::TargetInfo& info) {
  const std::string& name = info.target().session();
  if (invocation.has(kJson)) json_of(info).print();
  confirm(fmt::format("{} \"{}\".", what, name));
  say_if_paused(info);
  return ExitStatus::Done;
}

ExitStatus create(const Invocation& invocation) {
  v1::CreateRequest request;
  request.set_session(name_in(invocation, kSession));
  request.set_dialect(dialect_in(invocation));
  *request.mutable_settings() = settings_in(invocation);
  return announce(invocation, "created", Connection(invocation).call<v1::TargetInfo>("Sessions/Create", request));
}

ExitStatus list(const Invocation& invocation) {
  const std::vector<v1::TargetInfo> sessions = list_sessions(Connection(invocation));
  if (invocation.has(kJson)) {
    Json report = Json::list();
    for (const v1::TargetInfo& info : sessions) report.add(json_of(info));
    report.print();
  } else if (sessions.empty()) {
    confirm("there are no sessions yet. To make one: cradle new NAME");
  } else {
    std::vector<Row> rows = {{"NAME", "STATE", "VERSION", "SIZE", "CHANGED"}};
    for (const v1::TargetInfo& info : sessions) {
      rows.push_back({name_of(info.target()), word_for(info.state()), std::to_string(info.version()),
                      format_bytes(info.image_bytes()), format_time(info.changed_at())});
    }
    print_table(rows);
  }
  return ExitStatus::Done;
}

ExitStatus describe(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  const auto info = connection.call<v1::TargetInfo>("Sessions/GetInfo", target);
  if (invocation.has(kJson)) {
    json_of(info).print();
    return ExitStatus::Done;
  }
  const v1::Settings& settings = info.settings();
  std::vector<Row> rows = {{"name", name_of(info.target())},
                           {"state", word_for(info.state())},
                           {"version", std::to_string(info.version())},
                           {"image", format_bytes(info.image_bytes())},
                           {"dialect", word_for(info.dialect())}};
  if (!info.trouble().empty()) rows.push_back({"trouble", info.trouble()});
  if (info.changed_at() != 0) rows.push_back({"changed", format_time(info.changed_at())});
  if (info.has_wake_at()) rows.push_back({"wakes", format_time(info.wake_at())});
  if (settings.max_heap_bytes() != 0) rows.push_back({"max heap", format_bytes(settings.max_heap_bytes())});
  if (settings.timeout_microseconds() != 0) rows.push_back({"timeout", fmt::format("{} s", timeout_seconds(settings))});
  if (settings.real_time()) rows.push_back({"collector", "real-time"});
  if (!settings.board().empty()) rows.push_back({"board", settings.board()});
  if (!info.folder().empty()) rows.push_back({"folder", info.folder()});
  for (const std::string& folder : settings.allowed_dirs()) rows.push_back({"allowed", folder});
  print_table(rows);
  return ExitStatus::Done;
}

ExitStatus rename_session(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  v1::RenameRequest request;
  request.set_session(target.session());
  request.set_new_name(name_in(invocation, kNewName));
  connection.call<v1::Done>("Sessions/Rename", request);
  return ExitStatus::Done;
}

ExitStatus remove(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  v1::DeleteRequest request;
  request.set_session(target.session());
  request.set_force(invocation.has(kForGood));
  connection.call<v1::Done>("Sessions/Delete", request);
  if (!request.force()) {
    say(fmt::format("removed. For a week you can bring it back: cradle undelete {}", shell_word(target.session())));
  }
  return ExitStatus::Done;
}

ExitStatus undelete(const Invocation& invocation) {
  v1::UndeleteRequest request;
  request.set_session(name_in(invocation, kSession));
  return announce(invocation, "brought back",
                  Connection(invocation).call<v1::TargetInfo>("Sessions/Undelete", request));
}

ExitStatus export_session(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  v1::ExportRequest request;
  request.set_session(target.session());
  request.set_version(name_in(invocation, kAt));
  download(invocation, connection, "Sessions/Export", request);
  return ExitStatus::Done;
}

ExitStatus import_session(const Invocation& invocation) {
  v1::ImportRequest request;
  request.set_session(name_in(invocation, kSession));
  *request.mutable_settings() = settings_in(invocation);
  const std::string path = invocation.text(kImageFile);
  const std::string file = as_cradle_file(read_whole(path), path);
  Call call(Connection(invocation), "Sessions/Import");
  upload(call, request, file);
  v1::TargetInfo info;
  call.receive_only(info);
  return announce(invocation, "imported", info);
}

}  // namespace

CommandGroup session_commands() {
  return {"Sessions",
          {
              {.name = "new",
               .summary = "Create a session",
               .example = "cradle new notes --max-heap 256M --allow-dir examples",
               .parameters = {kSession, kDialect, kMaxHeap, kAllowDir, kBoard, kTimeout, kRealTime, kJson},
               .run = create},
              {.name = "ls",
               .summary = "List the sessions",
               .example = "cradle ls --json",
               .parameters = {kJson},
               .run = list},
              {.name = "info",
               .summary = "Show a target's state, version, size and limits",
               .example = "cradle info notes",
               .parameters = {kTarget, kJson},
               .run = on_target<describe>},
              {.name = "mv",
               .summary = "Rename a session; what runs in it goes on",
               .example = "cradle mv notes diary",
               .parameters = {kSession, kNewName},
               .run = on_session<rename_session>},
              {.name = "rm",
               .summary = "Remove a session; it can be brought back for a week",
               .example = "cradle rm notes",
               .parameters = {kSession, kForGood},
               .run = on_session<remove>},
              {.name = "undelete",
               .summary = "Bring back the session that was last removed under a name",
               .example = "cradle undelete notes",
               .parameters = {kSession, kJson},
               .run = undelete},
              {.name = "export",
               .summary = "Write a session, with what runs in it, to an image file",
               .example = "cradle export notes -o notes.cradle",
               .parameters = {kSession, kOutput, kAt, kOverwrite},
               .run = on_session<export_session>},
              {.name = "import",
               .summary = "Make a session of an image file or an app; its computations arrive paused",
               .example = "cradle import notes.cradle notes-copy",
               .parameters = {kImageFile, kSession, kMaxHeap, kAllowDir, kBoard, kTimeout, kRealTime, kJson},
               .run = import_session},
          }};
}

}  // namespace cradle::clients

// Moving images between sessions, files and boards.
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "clients/command_line/console.h"
#include "clients/command_line/json.h"
#include "clients/command_line/output_file.h"
#include "clients/commands/commands.h"
#include "clients/packager/image_files.h"
#include "clients/remote/target.h"
#include "clients/remote/transfer.h"
#include "cradle/v1/devices.pb.h"

namespace cradle::clients {
namespace {

using Report = v1::TransferReport;

constexpr Parameter kDevice = argument("DEVICE", "The device's name");
constexpr Parameter kFrom = argument("SESSION", "The session to send");
constexpr Parameter kInto = optional_argument("SESSION", "By default the device's last session, or else its own name");
constexpr Parameter kForce = flag("--force", "Replace the other side's changes; they stay in the history");

// On a terminal only. It leaves no trace.
class ProgressBar {
 public:
  ProgressBar() = default;
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() {
    if (is_shown_) print_error("\r\033[K");
  }

  void show(const v1::TransferEvent::Progress& progress) {
    if (isatty(STDERR_FILENO) == 0 || progress.total_bytes() == 0) return;
    constexpr std::uint64_t kWidth = 30;
    const std::string bar(std::min(kWidth, kWidth * progress.done_bytes() / progress.total_bytes()), '#');
    print_error(fmt::format("\r[{:<{}}] {} of {}\033[K", bar, kWidth, format_bytes(progress.done_bytes()),
                            format_bytes(progress.total_bytes())));
    is_shown_ = true;
  }

 private:
  bool is_shown_ = false;
};

Report watch(Call& call, OutputFile* file = nullptr) {
  ProgressBar bar;
  Report report;
  for (v1::TransferEvent event; call.receive(event);) {
    if (event.has_progress()) bar.show(event.progress());
    if (event.has_data() && file != nullptr) file->write(event.data());
    if (event.has_report()) report = event.report();
  }
  return report;
}

void tell(const Report& report, const std::string& device) {
  const std::string& session = report.session();
  const std::string sizes = fmt::format("{} crossed the line for an image of {}", format_bytes(report.wire_bytes()),
                                        format_bytes(report.image_bytes()));
  const auto tell_replaced = [&report](std::string_view history) {
    if (report.replaced_version() == 0) return;
    say(fmt::format("what was replaced is version {} of {}.", report.replaced_version(), history));
  };
  switch (report.action()) {
    case Report::ACTION_PUSHED:
      confirm(fmt::format("pushed \"{}\" to @{}: {}.", session, device, sizes));
      if (report.has_processes()) say(fmt::format("@{} runs it now, and \"{}\" is paused.", device, session));
      return tell_replaced("@" + device);
    case Report::ACTION_PULLED:
      confirm(fmt::format("pulled @{} into \"{}\": {}.", device, session, sizes));
      if (report.has_processes()) say("the copy is paused. To go on here: cradle resume " + shell_word(session));
      return tell_replaced(fmt::format("\"{}\"", session));
    case Report::ACTION_CONFLICT:
      return say(
          fmt::format("both \"{0}\" and @{1} have changed. The board's side is now the session \"{2}\".\n"
                      "To let one win: cradle push {3} {4} --force, or cradle pull {4} --force",
                      session, device, report.kept_as(), shell_word(session), shell_word(device)));
    case Report::ACTION_BACKED_UP: return confirm(fmt::format("backed up @{}: {}.", device, sizes));
    case Report::ACTION_RESTORED:
      confirm(fmt::format("restored @{}: {}.", device, sizes));
      return tell_replaced("@" + device);
    default: return confirm(fmt::format("\"{}\" and @{} are the same already.", session, device));
  }
}

ExitStatus announce(const Invocation& invocation, const Report& report) {
  const std::string device = device_in(invocation, kDevice);
  if (invocation.has(kJson)) {
    Json::object({{"action", lower_case_suffix(Report::Action_Name(report.action()))},
                  {"device", device},
                  {"session", report.session()},
                  {"kept_as", report.kept_as()},
                  {"image_bytes", report.image_bytes()},
                  {"wire_bytes", report.wire_bytes()},
                  {"replaced_version", report.replaced_version()}})
        .print();
  }
  tell(report, device);
  return report.action() == Report::ACTION_CONFLICT ? ExitStatus::Failed : ExitStatus::Done;
}

ExitStatus transfer(const Invocation& invocation, const Connection& connection, std::string_view method,
                    const std::string& session) {
  v1::TransferRequest request;
  request.set_device(device_in(invocation, kDevice));
  request.set_session(session);
  request.set_force(invocation.has(kForce));
  Call call(connection, method, request);
  return announce(invocation, watch(call));
}

ExitStatus push_session(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  return transfer(invocation, connection, "Devices/Push", target.session());
}

ExitStatus push(const Invocation& invocation) {
  return act_on(invocation, session_in(invocation, kFrom), push_session);
}

ExitStatus pull(const Invocation& invocation) {
  return transfer(invocation, Connection(invocation), "Devices/Pull", name_in(invocation, kInto));
}

ExitStatus synchronise(const Invocation& invocation) {
  return transfer(invocation, Connection(invocation), "Devices/Sync", "");
}

ExitStatus back_up(const Invocation& invocation) {
  OutputFile file(invocation);
  v1::TransferRequest request;
  request.set_device(device_in(invocation, kDevice));
  Call call(Connection(invocation), "Devices/Backup", request);
  const Report report = watch(call, &file);
  file.commit();
  return announce(invocation, report);
}

ExitStatus restore(const Invocation& invocation) {
  v1::RestoreRequest request;
  request.set_device(device_in(invocation, kDevice));
  const std::string path = invocation.text(kImageFile);
  const std::string file = as_cradle_file(read_whole(path), path);
  Call call(Connection(invocation), "Devices/Restore");
  upload(call, request, file);
  return announce(invocation, watch(call));
}

}  // namespace

CommandGroup transfer_commands() {
  return {"Sync",
          {
              {.name = "push",
               .summary = "Move a session to a board, which runs it from then on",
               .example = "cradle push notes bit",
               .parameters = {kFrom, kDevice, kForce, kJson},
               .run = push},
              {.name = "pull",
               .summary = "Copy a board's image into a session, paused",
               .example = "cradle pull bit notes",
               .parameters = {kDevice, kInto, kForce, kJson},
               .run = pull},
              {.name = "sync",
               .summary = "Push or pull, whichever side changed; if both did, keep both",
               .example = "cradle sync bit",
               .parameters = {kDevice, kJson},
               .run = synchronise},
              {.name = "backup",
               .summary = "Write a board's image to a file, while it runs",
               .example = "cradle backup bit -o bit.cradle",
               .parameters = {kDevice, kOutput, kOverwrite, kJson},
               .run = back_up},
              {.name = "restore",
               .summary = "Put an image file on a board; what it had stays in the history",
               .example = "cradle restore bit.cradle bit",
               .parameters = {kImageFile, kDevice, kJson},
               .run = restore},
          }};
}

}  // namespace cradle::clients

// Starting, stopping and looking at the daemon. Only `start` starts one.
#include <fmt/core.h>

#include <map>

#include "clients/command_line/console.h"
#include "clients/command_line/json.h"
#include "clients/commands/commands.h"
#include "clients/remote/background.h"
#include "clients/remote/connection.h"
#include "cradle/v1/daemon.pb.h"

namespace cradle::clients {
namespace {

constexpr std::chrono::seconds kStopLimit{60};

// A daemon that the user named is taken to run; the connection will tell.
bool runs(const Invocation& invocation) {
  return named_server(invocation) || proto::Home::from_environment().is_served();
}

v1::DaemonStatus status_of(const Invocation& invocation) {
  return Connection(invocation).call<v1::DaemonStatus>("Daemon/GetStatus", v1::StatusRequest());
}

std::map<std::string, std::uint64_t> sorted_counters(const v1::DaemonStatus& status) {
  return {status.counters().begin(), status.counters().end()};
}

void print_json(const v1::DaemonStatus& status) {
  Json counters = Json::object();
  for (const auto& [name, count] : sorted_counters(status)) counters.set(name, count);
  Json members = Json::list();
  for (const v1::DaemonStatus::Member& member : status.members()) {
    members.add(Json::object({{"name", member.name()}, {"address", member.address()}}));
  }
  Json::object({{"running", true},
                {"pid", status.pid()},
                {"address", status.address()},
                {"tcp_address", status.tcp_address()},
                {"version", status.version()},
                {"store", status.store()},
                {"started_at", Json::time(status.started_at())},
                {"members", members},
                {"counters", counters}})
      .print();
}

ExitStatus start(const Invocation& invocation) {
  const bool ran = runs(invocation);
  const v1::DaemonStatus status = status_of(invocation);
  if (invocation.has(kJson)) print_json(status);
  confirm(fmt::format("the daemon {} as process {}.", ran ? "already runs" : "now runs", status.pid()));
  return ExitStatus::Done;
}

ExitStatus stop(const Invocation& invocation) {
  if (!runs(invocation)) {
    confirm("no daemon is running.");
    return ExitStatus::Done;
  }
  const auto stopping = Connection(invocation).call<v1::StopResponse>("Daemon/Stop", v1::StopRequest());
  // A process id means something only on the daemon's own machine.
  const bool local = named_server(invocation).value_or("unix:").starts_with("unix:");
  if (local && !wait_for_exit(static_cast<pid_t>(stopping.pid()), kStopLimit)) {
    throw Failure(fmt::format("the daemon (process {}) was told to stop, but still runs.", stopping.pid()));
  }
  confirm("the daemon has stopped. What was running goes on when it next starts.");
  return ExitStatus::Done;
}

ExitStatus show_status(const Invocation& invocation) {
  if (!runs(invocation)) {
    if (invocation.has(kJson)) Json::object({{"running", false}, {"pid", {}}, {"address", {}}}).print();
    throw Failure("no daemon is running. To start one: cradle daemon start");
  }
  const v1::DaemonStatus status = status_of(invocation);
  if (invocation.has(kJson)) {
    print_json(status);
    return ExitStatus::Done;
  }
  std::vector<Row> rows = {{"pid", std::to_string(status.pid())},
                           {"address", status.address()},
                           {"version", status.version()},
                           {"store", status.store()},
                           {"started", format_time(status.started_at())}};
  if (!status.tcp_address().empty()) rows.push_back({"tcp", status.tcp_address()});
  for (const v1::DaemonStatus::Member& member : status.members()) {
    rows.push_back({"member", fmt::format("{} at {}", member.name(), member.address())});
  }
  for (const auto& [name, count] : sorted_counters(status)) rows.push_back({name, std::to_string(count)});
  print_table(rows);
  return ExitStatus::Done;
}

}  // namespace

CommandGroup daemon_commands() {
  return {"The daemon",
          {
              {.name = "daemon start",
               .summary = "Start the daemon; any command that needs it does so too",
               .example = "cradle daemon start",
               .parameters = {kJson},
               .run = start},
              {.name = "daemon stop",
               .summary = "Checkpoint what runs, and stop the daemon",
               .example = "cradle daemon stop",
               .parameters = {},
               .run = stop},
              {.name = "daemon status",
               .summary = "Show the daemon's process, address and counters",
               .example = "cradle daemon status --json",
               .parameters = {kJson},
               .run = show_status},
          }};
}

}  // namespace cradle::clients

// Looking after the whole store.
#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>

#include "clients/command_line/console.h"
#include "clients/command_line/json.h"
#include "clients/command_line/output_file.h"
#include "clients/command_line/siblings.h"
#include "clients/commands/commands.h"
#include "clients/remote/background.h"
#include "clients/remote/transfer.h"
#include "cradle/v1/daemon.pb.h"
#include "cradle/v1/history.pb.h"
#include "host/io_failure.h"

namespace cradle::clients {
namespace {

constexpr Parameter kKeep = option("--keep", "N", "Keep only the newest N versions of each session, and tagged ones");
constexpr Parameter kForce = flag("--force", "Needed with --keep, since there is no way back");
constexpr Parameter kBackup = argument("FILE", "A file that `cradle store backup` wrote");
constexpr Parameter kEvenDamaged = flag("--force", "Restore it although some of its versions are damaged");
constexpr Parameter kCopyFrom = argument("FROM", "A SQLite file, or a postgresql:// URL");
constexpr Parameter kCopyTo = argument("TO", "A new file, or the URL of a database with no sessions");

std::string line_for(const v1::CheckReport::Damage& damage) {
  if (damage.session().empty()) return printable("the database: " + damage.what());
  return printable(
      fmt::format("{}, version {}: {}", damage.session(), fmt::join(damage.versions(), ", "), damage.what()));
}

ExitStatus check(const Invocation& invocation) {
  const auto report = Connection(invocation).call<v1::CheckReport>("Store/Check", v1::CheckRequest());
  if (invocation.has(kJson)) {
    Json found = Json::list();
    for (const v1::CheckReport::Damage& damage : report.damage()) {
      found.add(Json::object(
          {{"session", damage.session()}, {"versions", Json::list(damage.versions())}, {"what", damage.what()}}));
    }
    Json::object({{"ok", report.damage().empty()},
                  {"sessions", report.sessions()},
                  {"versions", report.versions()},
                  {"blocks", report.blocks()},
                  {"damage", found}})
        .print();
  } else if (report.damage().empty()) {
    print_line(fmt::format("ok: {}, {}, {}", format_count(report.sessions(), "session"),
                           format_count(report.versions(), "version"), format_count(report.blocks(), "block")));
  } else {
    for (const v1::CheckReport::Damage& damage : report.damage()) print_line(line_for(damage));
  }
  if (report.damage().empty()) return ExitStatus::Done;
  throw Failure(
      "the store is damaged. `cradle rollback` goes back to a version that is not listed, and "
      "`cradle store restore` to a backup.");
}

ExitStatus prune(const Invocation& invocation) {
  v1::PruneRequest request;
  request.set_keep(invocation.number(kKeep));
  if (invocation.has(kKeep) && request.keep() == 0) throw Failure("--keep needs at least 1.", ExitStatus::WrongUsage);
  if (invocation.has(kKeep) && !invocation.has(kForce)) {
    throw Failure("--keep deletes the older versions of every session for good. Add --force to do that.");
  }
  const auto report = Connection(invocation).call<v1::PruneReport>("Store/Prune", request);
  if (invocation.has(kJson)) {
    Json::object({{"versions", report.versions()}, {"blocks", report.blocks()}, {"bytes", report.bytes()}}).print();
  } else {
    print_line(fmt::format("removed {} and {} ({})", format_count(report.versions(), "version"),
                           format_count(report.blocks(), "block"), format_bytes(report.bytes())));
  }
  return ExitStatus::Done;
}

ExitStatus back_up(const Invocation& invocation) {
  if (download(invocation, Connection(invocation), "Store/Backup", v1::BackupRequest()).is_damaged) {
    say("the store is damaged, and so is this backup. `cradle store check` lists the versions that are lost.");
  }
  return ExitStatus::Done;
}

// It goes around the daemon, so it works even if the store is too damaged for one to start.
ExitStatus restore(const Invocation& invocation) {
  if (named_server(invocation))
    throw Failure("a store can be restored only on its daemon's machine, without --server.");
  const std::string backup = std::filesystem::absolute(invocation.text(kBackup));
  if (const int error = access(backup.c_str(), R_OK) == 0 ? 0 : errno; error != 0)
    throw Failure(host::io_message("cannot read " + backup, error));

  const proto::Home home = proto::Home::from_environment();
  std::vector<std::string> same_daemon;
  const bool ran = home.is_served();
  if (ran) {
    const auto status = Connection(invocation).call<v1::DaemonStatus>("Daemon/GetStatus", v1::StatusRequest());
    if (!status.members().empty()) {
      throw Failure("a backup goes into a new PostgreSQL database with: cradle store copy FILE URL");
    }
    same_daemon = {"--store", status.store()};
    if (!status.tcp_address().empty()) same_daemon.insert(same_daemon.end(), {"--listen", status.tcp_address()});
    Connection(invocation).call<v1::StopResponse>("Daemon/Stop", v1::StopRequest());
    wait_for_exit(static_cast<pid_t>(status.pid()), std::chrono::minutes(1));  // If it lives on, cradled refuses.
  }
  std::vector<std::string> arguments = same_daemon;
  arguments.insert(arguments.end(), {"--restore", backup});
  if (invocation.has(kEvenDamaged)) arguments.emplace_back("--force");
  const ExitStatus status = run_sibling("cradled", arguments);
  if (ran) ensure_daemon(home, same_daemon);
  return status;
}

ExitStatus copy_store(const Invocation& invocation) {
  if (invocation.text(kCopyFrom).empty() || invocation.text(kCopyTo).empty()) {
    throw Failure("name both stores.", ExitStatus::WrongUsage);
  }
  const ExitStatus status =
      run_sibling("cradled", {"--store", invocation.text(kCopyTo), "--copy-from", invocation.text(kCopyFrom)});
  if (status != ExitStatus::Done) return status;
  confirm("the files in sessions' folders were not copied, nor is anything that a daemon changes from now on.");
  return ExitStatus::Done;
}

}  // namespace

CommandGroup store_commands() {
  return {"The store",
          {
              {.name = "store check",
               .summary = "Verify every block of every version",
               .example = "cradle store check",
               .parameters = {kJson},
               .run = check},
              {.name = "store prune",
               .summary = "Thin out old versions now, and free their blocks",
               .example = "cradle store prune --keep 10 --force",
               .parameters = {kKeep, kForce, kJson},
               .run = prune},
              {.name = "store backup",
               .summary = "Copy all sessions, with their history, while the daemon runs",
               .example = "cradle store backup -o cradle-backup.db",
               .parameters = {kOutput, kOverwrite},
               .run = back_up},
              {.name = "store restore",
               .summary = "Put a backup in the place of the store, which is kept beside it",
               .example = "cradle store restore cradle-backup.db",
               .parameters = {kBackup, kEvenDamaged},
               .run = restore},
              {.name = "store copy",
               .summary = "Copy a whole store, with its history, between SQLite and PostgreSQL, and verify it",
               .example = "cradle store copy cradle.db postgresql://cradle@db.example/cradle",
               .parameters = {kCopyFrom, kCopyTo},
               .run = copy_store},
          }};
}

}  // namespace cradle::clients

// Looking at a session's versions, going back to one, and branching off.
#include <fmt/format.h>

#include "clients/command_line/console.h"
#include "clients/command_line/json.h"
#include "clients/commands/commands.h"
#include "clients/remote/target.h"
#include "cradle/v1/history.pb.h"

namespace cradle::clients {
namespace {

constexpr Parameter kVersion = argument("VERSION", "A number from `cradle log`, or a tag");
constexpr Parameter kFrom = argument("V1", "A number from `cradle log`, or a tag");
constexpr Parameter kTo = optional_argument("V2", "Another; the present by default");
constexpr Parameter kMost = option("-n,--most", "N", "Show only the newest N");
constexpr Parameter kLabel = argument("LABEL", "The tag's name");
constexpr Parameter kMoveTag = flag("--force", "Move the tag if it exists");
constexpr Parameter kDeleteTag = flag("--delete", "Remove the tag");

constexpr std::size_t kColumnCharacters = 48;

// On one line, with runs of white space made one, and cut between characters.
std::string column_of(std::string_view text) {
  std::string column;
  std::size_t characters = 0;
  for (const char c : text) {
    const bool is_space = std::string_view(" \t\r\n").find(c) != std::string_view::npos;
    if (is_space && (column.empty() || column.back() == ' ')) continue;
    if ((c & 0xc0) != 0x80 && ++characters > kColumnCharacters) return column + "...";
    column += is_space ? ' ' : c;
  }
  return column;
}

v1::VersionRequest version_in(const Invocation& invocation, const v1::Target& target, const Parameter& parameter) {
  v1::VersionRequest request;
  *request.mutable_target() = target;
  request.set_version(name_in(invocation, parameter));
  return request;
}

ExitStatus show_log(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  v1::LogRequest request;
  *request.mutable_target() = target;
  request.set_most(invocation.number(kMost));
  Call call(connection, "History/Log", request);
  Json report = Json::list();
  std::vector<Row> rows = {{"VERSION", "TIME", "ORIGIN", "SOURCE", "RESULT"}};
  for (v1::LogEntry entry; call.receive(entry);) {
    report.add(Json::object({{"version", entry.version()},
                             {"time", Json::time(entry.time())},
                             {"origin", entry.origin()},
                             {"source", entry.source()},
                             {"result", entry.result()},
                             {"tags", Json::list(entry.tags())}}));
    const std::string tags = entry.tags().empty() ? "" : fmt::format(" ({})", fmt::join(entry.tags(), ", "));
    rows.push_back({std::to_string(entry.version()) + tags, format_time(entry.time()), entry.origin(),
                    column_of(entry.source()), column_of(entry.result())});
  }
  if (invocation.has(kJson)) {
    report.print();
  } else {
    print_table(rows);
  }
  return ExitStatus::Done;
}

ExitStatus show_diff(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  v1::DiffRequest request;
  *request.mutable_target() = target;
  request.set_before(name_in(invocation, kFrom));
  request.set_after(name_in(invocation, kTo));
  Call call(connection, "History/Diff", request);
  Json added = Json::list();
  Json removed = Json::list();
  Json changed = Json::list();
  std::vector<Row> rows;
  for (v1::Difference difference; call.receive(difference);) {
    if (!difference.has_before()) {
      added.add(difference.name());
      rows.push_back({"+ " + difference.name(), difference.after()});
    } else if (!difference.has_after()) {
      removed.add(difference.name());
      rows.push_back({"- " + difference.name(), difference.before()});
    } else {
      changed.add(difference.name());
      const bool looks_alike = difference.before() == difference.after();
      rows.push_back(
          {"~ " + difference.name(), (looks_alike ? "" : difference.before() + "  ->  ") + difference.after()});
    }
  }
  if (invocation.has(kJson)) {
    Json::object({{"added", added}, {"removed", removed}, {"changed", changed}}).print();
  } else if (rows.empty()) {
    confirm("no definition differs.");
  } else {
    print_table(rows);
  }
  return ExitStatus::Done;
}

ExitStatus announce(const Invocation& invocation, const v1::TargetInfo& info, std::string_view news) {
  const std::string& name = info.target().session();
  if (invocation.has(kJson)) {
    Json::object({{"name", name}, {"version", info.version()}, {"state", word_for(info.state())}}).print();
  }
  confirm(news);
  if (info.state() == v1::STATE_PAUSED)
    say(fmt::format("what ran then is paused. To go on: cradle resume {}", shell_word(name)));
  return ExitStatus::Done;
}

ExitStatus roll_back(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  const auto info = connection.call<v1::TargetInfo>("History/Rollback", version_in(invocation, target, kVersion));
  if (info.undone_messages() != 0) {
    say(fmt::format("this undoes the arrival of {} from other nodes. Version {} still has what came of that.",
                    format_count(info.undone_messages(), "message"), info.version() - 1));
  }
  return announce(invocation, info,
                  fmt::format("rolled back, as version {}. To undo that: cradle rollback {} {}", info.version(),
                              shell_word(name_of(target)), info.version() - 1));
}

ExitStatus fork_session(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  v1::ForkRequest request;
  *request.mutable_from() = version_in(invocation, target, kAt);
  request.set_session(name_in(invocation, kNewName));
  const auto info = connection.call<v1::TargetInfo>("History/Fork", request);
  return announce(invocation, info, fmt::format("forked \"{}\".", request.session()));
}

ExitStatus tag(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  if (invocation.has(kDeleteTag)) {
    connection.call<v1::Done>("History/Untag", version_in(invocation, target, kLabel));
    return ExitStatus::Done;
  }
  v1::TagRequest request;
  *request.mutable_at() = version_in(invocation, target, kAt);
  request.set_label(name_in(invocation, kLabel));
  request.set_move(invocation.has(kMoveTag));
  const std::uint64_t version = connection.call<v1::TagResponse>("History/Tag", request).version();
  if (invocation.has(kJson)) Json::object({{"label", request.label()}, {"version", version}}).print();
  confirm(fmt::format("tagged version {}.", version));
  return ExitStatus::Done;
}

}  // namespace

CommandGroup history_commands() {
  return {"History",
          {
              {.name = "log",
               .summary = "List a target's versions, newest first",
               .example = "cradle log notes -n 10",
               .parameters = {kTarget, kMost, kJson},
               .run = on_target<show_log>},
              {.name = "diff",
               .summary = "Show which definitions came, went or changed between two versions",
               .example = "cradle diff notes 1 before-cleanup",
               .parameters = {kTarget, kFrom, kTo, kJson},
               .run = on_target<show_diff>},
              {.name = "rollback",
               .summary = "Go back to a version, as a new version that can be undone",
               .example = "cradle rollback notes before-cleanup",
               .parameters = {kSession, kVersion, kJson},
               .run = on_session<roll_back>},
              {.name = "fork",
               .summary = "Make a new session of a version",
               .example = "cradle fork notes experiment --at 1",
               .parameters = {kTarget, kNewName, kAt, kJson},
               .run = on_target<fork_session>},
              {.name = "tag",
               .summary = "Name a version, and keep it from being pruned",
               .example = "cradle tag notes before-cleanup",
               .parameters = {kTarget, kLabel, kAt, kMoveTag, kDeleteTag, kJson},
               .run = on_target<tag>},
          }};
}

}  // namespace cradle::clients

// The processes in a session or on a device, and the links between nodes.
#include <fmt/core.h>

#include "clients/command_line/console.h"
#include "clients/command_line/json.h"
#include "clients/commands/commands.h"
#include "clients/remote/target.h"
#include "cradle/v1/processes.pb.h"

namespace cradle::clients {
namespace {

constexpr Parameter kOtherNode = argument("OTHER", "Another session or device");

std::string state_of(const v1::ProcessInfo& process) {
  return process.paused() ? "paused" : lower_case_suffix(v1::Activity_Name(process.activity()));
}

ExitStatus list_processes(const Invocation& invocation, const Connection& connection, const v1::Target& target) {
  Json report = Json::list();
  std::vector<Row> rows = {{"PID", "STATE", "MAIL", "NAME", "PLACE"}};
  Call call(connection, "Processes/List", target);
  for (v1::ProcessInfo process; call.receive(process);) {
    const bool leads = process.evaluation() != 0;
    if (invocation.has(kJson)) {
      report.add(Json::object({{"pid", process.number()},
                               {"state", state_of(process)},
                               {"mailbox", process.mail()},
                               {"name", process.name().empty() ? Json() : Json(process.name())},
                               {"evaluation", leads ? Json(process.evaluation()) : Json()},
                               {"place", process.place()}}));
    } else {
      rows.push_back({std::to_string(process.number()), state_of(process), std::to_string(process.mail()),
                      process.name().empty() ? (leads ? "(evaluation)" : "-") : process.name(), process.place()});
    }
  }
  if (invocation.has(kJson)) {
    report.print();
  } else if (rows.size() == 1) {
    confirm("nothing runs there.");
  } else {
    print_table(rows);
  }
  return ExitStatus::Done;
}

ExitStatus change_link(const Invocation& invocation, std::string_view method) {
  v1::Link link;
  *link.mutable_first() = target_in(invocation);
  *link.mutable_second() = target_in(invocation, kOtherNode);
  Connection(invocation).call<v1::Done>(method, link);
  return ExitStatus::Done;
}

ExitStatus add_link(const Invocation& invocation) { return change_link(invocation, "Processes/AddLink"); }
ExitStatus remove_link(const Invocation& invocation) { return change_link(invocation, "Processes/RemoveLink"); }

ExitStatus list_links(const Invocation& invocation) {
  const auto list = Connection(invocation).call<v1::LinkList>("Processes/ListLinks", v1::ListLinksRequest());
  Json report = Json::list();
  std::vector<Row> rows;
  for (const v1::Link& link : list.links()) {
    rows.push_back({name_of(link.first()), name_of(link.second())});
    report.add(Json::list(rows.back()));
  }
  if (invocation.has(kJson)) {
    report.print();
  } else if (rows.empty()) {
    confirm("no nodes are linked. To link two: cradle link TARGET OTHER");
  } else {
    print_table(rows);
  }
  return ExitStatus::Done;
}

}  // namespace

CommandGroup process_commands() {
  return {"Processes and nodes",
          {
              {.name = "ps",
               .summary = "List the processes, each with its state, mail and place in the code",
               .example = "cradle ps notes",
               .parameters = {kTarget, kJson},
               .run = on_target<list_processes>},
              {.name = "link",
               .summary = "Let two nodes send each other messages and processes",
               .example = "cradle link notes @bit",
               .parameters = {kTarget, kOtherNode},
               .run = add_link},
              {.name = "unlink",
               .summary = "Take a link away; messages that wait go back to their senders",
               .example = "cradle unlink notes @bit",
               .parameters = {kTarget, kOtherNode},
               .run = remove_link},
              {.name = "links",
               .summary = "List the links",
               .example = "cradle links",
               .parameters = {kJson},
               .run = list_links},
          }};
}

}  // namespace cradle::clients

#include "clients/remote/target.h"

#include <fmt/core.h>

#include <algorithm>

#include "clients/command_line/console.h"
#include "clients/command_line/near_name.h"
#include "clients/program/program.h"
#include "cradle/v1/devices.pb.h"
#include "host/source_text.h"

namespace cradle::clients {
namespace {

bool is_device(const Connection& connection, const std::string& name) {
  const auto listed = connection.call<v1::ListDevicesResponse>("Devices/List", v1::ListDevicesRequest());
  return std::ranges::count(listed.devices(), name, &v1::Device::name) > 0;
}

}  // namespace

// A later daemon may send a constant that has no name here.
std::string lower_case_suffix(std::string constant) {
  if (constant.empty()) return "unknown";
  constant.erase(0, constant.find('_') + 1);
  for (char& letter : constant) letter = static_cast<char>(std::tolower(letter));
  return constant;
}

std::string name_in(const Invocation& invocation, const Parameter& parameter) {
  std::string name = invocation.text(parameter);
  if (!host::is_utf8(name))
    throw Failure(fmt::format("{} must be UTF-8 text.", parameter.name), ExitStatus::WrongUsage);
  return name;
}

v1::Target target_in(const Invocation& invocation, const Parameter& parameter) {
  const std::string name = name_in(invocation, parameter);
  v1::Target target;
  if (name.starts_with('@')) {
    target.set_device(name.substr(1));
  } else {
    target.set_session(name);
  }
  return target;
}

v1::Target session_in(const Invocation& invocation, const Parameter& parameter) {
  v1::Target target = target_in(invocation, parameter);
  if (!target.has_device()) return target;
  throw Failure(fmt::format("{} is a device, and this takes a session. To make one of its image: cradle pull {}",
                            name_of(target), shell_word(target.device())),
                ExitStatus::WrongUsage);
}

v1::Dialect dialect_in(const Invocation& invocation) {
  return wants_lispme(invocation) ? v1::DIALECT_LISPME : v1::DIALECT_R7RS;
}

std::string device_in(const Invocation& invocation, const Parameter& parameter) {
  const std::string name = name_in(invocation, parameter);
  return name.starts_with('@') ? name.substr(1) : name;
}

std::string name_of(const v1::Target& target) { return target.has_device() ? "@" + target.device() : target.session(); }

std::string word_for(v1::State state) { return lower_case_suffix(v1::State_Name(state)); }
std::string word_for(v1::Dialect dialect) { return lower_case_suffix(v1::Dialect_Name(dialect)); }
std::string word_for(v1::Ending ending) { return lower_case_suffix(v1::Ending_Name(ending)); }

std::vector<v1::TargetInfo> list_sessions(const Connection& connection) {
  std::vector<v1::TargetInfo> sessions;
  for (v1::ListRequest request;; request.set_after(sessions.back().target().session())) {
    const auto page = connection.call<v1::ListResponse>("Sessions/List", request);
    sessions.insert(sessions.end(), page.sessions().begin(), page.sessions().end());
    if (!page.more() || page.sessions().empty()) return sessions;
  }
}

void say_if_paused(const v1::TargetInfo& info) {
  if (info.state() == v1::STATE_PAUSED)
    say("it is paused. To go on: cradle resume " + shell_word(name_of(info.target())));
}

ExitStatus act_on(const Invocation& invocation, const v1::Target& target, TargetAction* action) {
  const Connection connection(invocation);
  try {
    return action(invocation, connection, target);
  } catch (const CallFailure& failure) {
    if (failure.cause() != CallFailure::Cause::NotFound || !target.has_session()) throw;
    std::vector<std::string> names;
    for (const v1::TargetInfo& session : list_sessions(connection)) names.push_back(session.target().session());
    if (std::ranges::count(names, target.session()) > 0) throw;
    if (is_device(connection, target.session())) {
      throw Failure(fmt::format("{} The device of that name is written @{}.", failure.what(), target.session()));
    }
    const std::string hint = did_you_mean(target.session(), names);
    throw Failure(failure.what() +
                  (hint.empty() ? " `cradle ls` lists the sessions, and `cradle new` makes one." : hint));
  }
}

}  // namespace cradle::clients

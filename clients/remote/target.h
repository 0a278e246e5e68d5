// Sessions and devices as a user names them: "notes", or "@bit".
#pragma once

#include <string>
#include <vector>

#include "clients/command_line/command.h"
#include "clients/remote/connection.h"
#include "cradle/v1/sessions.pb.h"

namespace cradle::clients {

inline constexpr Parameter kTarget = argument("TARGET", "A session's name, or @ and a device's name");
inline constexpr Parameter kSession = argument("NAME", "The session's name");
inline constexpr Parameter kNewName = argument("NEW", "The new session's name");

// Protobuf carries only UTF-8 in a string, so these throw a Failure for a name that is not.
std::string name_in(const Invocation& invocation, const Parameter& parameter);
v1::Target target_in(const Invocation& invocation, const Parameter& parameter = kTarget);
v1::Target session_in(const Invocation& invocation, const Parameter& parameter);  // It refuses a device.
v1::Dialect dialect_in(const Invocation& invocation);
std::string device_in(const Invocation& invocation, const Parameter& parameter);  // With or without its "@".

std::string name_of(const v1::Target& target);
// "idle", "lispme", "timed_out": the API's constant, less its prefix.
std::string lower_case_suffix(std::string constant);
std::string word_for(v1::State state);
std::string word_for(v1::Dialect dialect);
std::string word_for(v1::Ending ending);

std::vector<v1::TargetInfo> list_sessions(const Connection& connection);
void say_if_paused(const v1::TargetInfo& info);

using TargetAction = ExitStatus(const Invocation&, const Connection&, const v1::Target&);
ExitStatus act_on(const Invocation& invocation, const v1::Target& target, TargetAction* action);

// The `run` of a command that acts on a kTarget or a kSession. If there is no such session, it suggests a near name.
template <TargetAction action>
ExitStatus on_target(const Invocation& invocation) {
  return act_on(invocation, target_in(invocation), action);
}
template <TargetAction action>
ExitStatus on_session(const Invocation& invocation) {
  return act_on(invocation, session_in(invocation, kSession), action);
}

}  // namespace cradle::clients

#include "clients/repl/repl.h"

#include <fmt/core.h>
#include <unistd.h>

#include <iostream>
#include <optional>

#include "clients/command_line/console.h"
#include "clients/command_line/ctrl_c.h"
#include "clients/command_line/dispatch.h"
#include "clients/command_line/exit.h"
#include "clients/command_line/help.h"
#include "clients/command_line/near_name.h"
#include "clients/program/brackets.h"
#include "clients/remote/evaluation.h"
#include "clients/remote/target.h"
#include "clients/repl/form_editor.h"
#include "proto/home.h"

namespace cradle::clients {
namespace {

constexpr std::string_view kKeys = R"(
Enter evaluates once the brackets are closed. Tab completes a name, or shows
how the procedure is used. Up, Down and Ctrl-R search the history. Ctrl-C drops
the input or interrupts the evaluation.
)";

// Lines up to the end of a form or of the input; nothing once that is used up.
std::optional<std::string> read_from_pipe() {
  std::string form;
  Brackets brackets;
  for (std::string line; std::getline(std::cin, line);) {
    form.append(line).append("\n");
    brackets.scan(form);
    if (form.starts_with(',') || brackets.finished()) break;
  }
  if (form.empty()) return std::nullopt;
  return form;
}

class Repl final : public Vocabulary {
 public:
  Repl(const Invocation& invocation, std::span<const CommandGroup> groups)
      : invocation_(invocation), groups_(groups), target_(target_in(invocation)), connection_(invocation) {
    for (const CommandGroup& group : groups) {
      for (const Command& command : group.commands) {
        const bool on_a_target = !command.parameters.empty() && command.parameters[0].name == kTarget.name;
        if (on_a_target && command.name != "repl" && command.name != "eval") commands_.push_back(&command);
      }
    }
  }

  ExitStatus run() {
    const v1::TargetInfo info = find_or_create();
    if (invocation_.has(kDialect) && info.dialect() != dialect_in(invocation_)) {
      throw Failure(fmt::format("\"{}\" is {}, and keeps that dialect. Leave out --dialect, or name a new session.",
                                name_of(target_), word_for(info.dialect())));
    }
    const bool on_terminal = isatty(STDIN_FILENO) != 0 && isatty(STDOUT_FILENO) != 0;
    return on_terminal ? converse(info) : read_pipe();
  }

  std::vector<std::string> names_starting_with(const std::string& prefix) noexcept override {
    const auto completions = ask<v1::Completions>("Sessions/Complete", prefix);
    return {completions.names().begin(), completions.names().end()};
  }

  std::string usage_of(const std::string& name) noexcept override {
    return ask<v1::Description>("Sessions/Describe", name).usage();
  }

 private:
  v1::TargetInfo find_or_create() const {
    try {
      return connection_.call<v1::TargetInfo>("Sessions/GetInfo", target_);
    } catch (const CallFailure& failure) {
      if (failure.cause() != CallFailure::Cause::NotFound || !target_.has_session()) throw;
    }
    v1::CreateRequest request;
    request.set_session(target_.session());
    request.set_dialect(dialect_in(invocation_));
    auto info = connection_.call<v1::TargetInfo>("Sessions/Create", request);
    say(fmt::format("created the session \"{}\".", target_.session()));
    return info;
  }

  ExitStatus converse(const v1::TargetInfo& info) {
    const std::string name = printable(name_of(target_));
    print_line(fmt::format("{} ({}, {}). Type ,help for help. Ctrl-D leaves, and all that you did stays.", name,
                           word_for(info.dialect()), word_for(info.state())));
    const proto::Home home = proto::Home::from_environment();
    home.prepare();
    const CtrlC ctrl_c;
    FormEditor editor(name + "> ", home.folder() / "history", *this);
    catch_up();
    while (!leaving_) {
      const std::optional<std::string> form = editor.read();
      if (!form) break;
      CtrlC::take();
      catch_up();
      respond(*form);
      catch_up();
    }
    return leaving_.value_or(ExitStatus::Done);
  }

  // Shows what other processes have printed. If that fails, the next evaluation will say why.
  void catch_up() {
    try {
      background_shown_ = show_background(connection_, target_, background_shown_);
    } catch (const Failure&) {
      background_shown_ = 0;
    }
  }

  // Goes on after an error, as a person would, but tells of it in the end.
  ExitStatus read_pipe() {
    ExitStatus result = ExitStatus::Done;
    while (!leaving_) {
      const std::optional<std::string> form = read_from_pipe();
      if (!form) break;
      const ExitStatus status = respond(*form);
      if (status == ExitStatus::Interrupted || status == ExitStatus::OutputClosed) return status;
      if (status != ExitStatus::Done) result = ExitStatus::Failed;
    }
    return leaving_.value_or(result);
  }

  ExitStatus respond(const std::string& form) {
    if (Brackets(form).blank()) return ExitStatus::Done;
    return reporting_failure([&] {
      connection_ = Connection(invocation_);
      Source source = typed_source("repl", form);
      if (source.text.starts_with(',')) return obey(split_words(source.text.substr(1)));
      background_shown_ = 0;
      const EvaluationResult result = evaluate(connection_, target_, gather_program(std::move(source), invocation_));
      if (result.exited) leaving_ = result.status;
      return result.status;
    });
  }

  ExitStatus obey(std::vector<std::string> words) {
    const std::string name = words.empty() ? "help" : words[0];
    if (name == "help" || name == "h" || name == "?") return help();
    if (name == "describe") return describe(words);
    if (name == "quit" || name == "q") {
      leaving_ = ExitStatus::Done;
      return ExitStatus::Done;
    }
    std::vector<std::string> names = {",help", ",describe", ",quit"};
    for (const Command* command : commands_) {
      names.push_back(fmt::format(",{}", command->name));
      if (command->name != name) continue;
      words.insert(words.begin() + 1, name_of(target_));
      if (invocation_.has(kServer)) words.insert(words.begin(), {std::string(kServer.name), invocation_.text(kServer)});
      return run_command(groups_, std::move(words));
    }
    throw Failure(
        fmt::format("there is no command \",{}\".{} ,help lists them.", name, did_you_mean("," + name, names)));
  }

  ExitStatus help() const {
    std::vector<Row> rows = {{",describe NAME", "Show how a procedure or special form is used"}};
    for (const Command* command : commands_) {
      std::string usage = fmt::format(",{}", command->name);
      for (const Parameter& parameter : std::span(command->parameters).subspan(1)) {
        if (!parameter.is_option()) usage.append(" ").append(clients::usage_of(parameter));
      }
      rows.push_back({usage, std::string(command->summary)});
    }
    rows.push_back({",quit", "Leave, as Ctrl-D does"});
    print_table(rows);
    print(kKeys);
    return ExitStatus::Done;
  }

  ExitStatus describe(const std::vector<std::string>& words) {
    if (words.size() != 2) throw Failure("give one name, as in: ,describe string-ref");
    const std::string usage = usage_of(words[1]);
    if (usage.empty()) throw Failure(fmt::format("{} is not a procedure or a special form.", words[1]));
    print_line(printable(usage));
    return ExitStatus::Done;
  }

  // Help with typing is a courtesy: if it fails, the next evaluation will say why.
  template <typename Response>
  Response ask(std::string_view method, const std::string& name) const {
    v1::NameRequest request;
    *request.mutable_target() = target_;
    request.set_name(name);
    try {
      return connection_.call<Response>(method, request);
    } catch (const Failure&) {
      return {};
    }
  }

  const Invocation& invocation_;
  std::span<const CommandGroup> groups_;
  std::vector<const Command*> commands_;  // Those that can be typed after a comma.
  v1::Target target_;
  Connection connection_;
  std::optional<ExitStatus> leaving_;
  std::size_t background_shown_ = SIZE_MAX;  // What came before the REPL did is not shown.
};

}  // namespace

ExitStatus run_repl(const Invocation& invocation, std::span<const CommandGroup> commands) {
  return Repl(invocation, commands).run();
}

}  // namespace cradle::clients

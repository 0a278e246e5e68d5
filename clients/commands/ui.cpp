// The web console: it serves the page of clients/web/, and passes what that asks on to the daemon.
//
// It keeps no state. Calls go through as they are, in Protobuf's JSON form, so the page speaks the API itself.
#include <fmt/core.h>
#include <google/protobuf/util/json_util.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <csignal>

#include "clients/command_line/console.h"
#include "clients/command_line/ctrl_c.h"
#include "clients/command_line/json.h"
#include "clients/commands/commands.h"
#include "clients/remote/target.h"
#include "clients/web/page_server.h"
#include "cradle/v1/screens.pb.h"
#include "host/source_text.h"
#include "proto/home.h"

namespace cradle::clients {
namespace {

namespace protobuf = google::protobuf;
using web::HttpError;
using web::HttpStatus;

constexpr Parameter kFirstTarget = optional_argument("TARGET", "The session, or @ and the device, to show first");
constexpr Parameter kUiPort = option("--port", "N", "The port on 127.0.0.1; any free one by default");

// What the page does by itself must not undo `cradle daemon stop`. What its user does starts the daemon, as any
// command would.
enum class Asker : std::uint8_t { Page, User };

struct PassedMethod {
  std::string_view name;
  Asker asker;
};

constexpr std::array<PassedMethod, 20> kPassedMethods{{
    {"Sessions/List", Asker::Page},      {"Sessions/GetInfo", Asker::Page},  {"Sessions/Describe", Asker::Page},
    {"History/Log", Asker::Page},        {"Devices/List", Asker::Page},      {"Devices/Inspect", Asker::Page},
    {"Daemon/Ping", Asker::User},        {"Sessions/Create", Asker::User},   {"Sessions/Evaluate", Asker::User},
    {"Sessions/Attach", Asker::User},    {"Sessions/Pause", Asker::User},    {"Sessions/Resume", Asker::User},
    {"Sessions/Interrupt", Asker::User}, {"Sessions/Complete", Asker::User}, {"Sessions/Export", Asker::User},
    {"History/Rollback", Asker::User},   {"History/Fork", Asker::User},      {"Devices/Push", Asker::User},
    {"Devices/Pull", Asker::User},       {"Devices/Backup", Asker::User},
}};

const protobuf::MethodDescriptor& descriptor_of(std::string method) {
  std::ranges::replace(method, '/', '.');
  return *protobuf::DescriptorPool::generated_pool()->FindMethodByName("cradle.v1." + method);
}

std::unique_ptr<protobuf::Message> blank_message(const protobuf::Descriptor* type) {
  return std::unique_ptr<protobuf::Message>(protobuf::MessageFactory::generated_factory()->GetPrototype(type)->New());
}

std::string json_text_of(const protobuf::Message& message) {
  protobuf::util::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = true;
  std::string json;
  if (!protobuf::util::MessageToJsonString(message, &json, options).ok()) throw Failure("the answer has no JSON form.");
  return json;
}

const std::string& session_name(const std::string& target) {
  if (!host::is_utf8(target)) throw HttpError(HttpStatus::BadRequest, "a session's name is UTF-8 text.");
  return target;
}

class ConsoleSite final : public web::Site {
 public:
  explicit ConsoleSite(const Invocation& invocation) : invocation_(invocation) {}

  std::string_view front_page() const override { return "console.html"; }

  void watch(const std::string& target, web::Lines& views) override {
    v1::WatchRequest request;
    request.set_session(session_name(target));
    v1::ScreenView view;
    relay({"Screens/Watch", Asker::Page}, request, view, views, [&] { views.add(view.json()); });
  }

  void give(const std::string& target, const std::string& receipt, std::span<const vm::screen::Input> inputs) override {
    v1::InputRequest request;
    request.set_session(session_name(target));
    request.set_receipt(receipt);
    for (const vm::screen::Input& input : inputs) {
      v1::ScreenInput& message = *request.add_inputs();
      message.set_kind(static_cast<v1::ScreenInput::Kind>(input.kind));
      message.set_window(input.window);
      message.set_first(input.first);
      message.set_second(input.second);
      message.set_text(std::string(input.text));
    }
    with_daemon(Asker::User,
                [&](const Connection& daemon) { daemon.call<v1::InputResponse>("Screens/Give", request); });
  }

  void call(const std::string& name, const std::string& json, web::Lines& answers) override {
    const auto* const method = std::ranges::find(kPassedMethods, name, &PassedMethod::name);
    if (method == kPassedMethods.end()) throw HttpError(HttpStatus::NotFound, "the console has no such call.");
    const auto request = blank_message(descriptor_of(name).input_type());
    const auto response = blank_message(descriptor_of(name).output_type());
    if (const auto status = protobuf::util::JsonStringToMessage(json, request.get()); !status.ok()) {
      throw HttpError(HttpStatus::BadRequest, "that is no request for this call: " + status.ToString());
    }
    relay(*method, *request, *response, answers, [&] { answers.add(json_text_of(*response)); });
  }

 private:
  void relay(PassedMethod method, const Message& request, Message& response, const web::Lines& lines,
             vm::FunctionRef<void()> pass_on) const {
    with_daemon(method.asker, [&](const Connection& daemon) {
      Call call(daemon, method.name, request);
      call.while_waiting([&lines] {
        if (lines.are_unwanted()) throw Failure("the page has gone.");
      });
      while (call.receive(response)) pass_on();
    });
  }

  // Each request connects anew, so it finds a daemon that has been restarted.
  void with_daemon(Asker asker, vm::FunctionRef<void(const Connection&)> job) const {
    Invocation invocation = invocation_;
    if (asker == Asker::Page && !named_server(invocation)) {
      const proto::Home home = proto::Home::from_environment();
      if (!home.is_served()) throw Failure("the daemon is not running. Your sessions are as it left them.");
      invocation.set(kServer, {home.address()});
    }
    try {
      job(Connection(invocation));
    } catch (const CallFailure& failure) {
      if (failure.cause() == CallFailure::Cause::DaemonLost) throw;
      throw HttpError(HttpStatus::Conflict, failure.what());
    }
  }

  const Invocation& invocation_;
};

// As the page spells it, which is as JavaScript's encodeURIComponent does.
std::string fragment_for(std::string_view name) {
  std::string fragment = "#";
  for (const char c : name) {
    const auto byte = static_cast<unsigned char>(c);
    const bool is_plain = std::isalnum(byte) != 0 || std::string_view("-_.!~*'()").find(c) != std::string_view::npos;
    fragment += is_plain ? std::string(1, c) : fmt::format("%{:02X}", byte);
  }
  return fragment;
}

// The connection stays open and unused, which keeps gRPC from starting and stopping around every request.
ExitStatus serve_console(const Invocation& invocation, const Connection& connection, const v1::Target& first) {
  const bool has_first = invocation.has(kFirstTarget);
  if (has_first && !first.has_device()) connection.call<v1::TargetInfo>("Sessions/GetInfo", first);
  if (invocation.number(kUiPort) > UINT16_MAX) throw Failure("--port is at most 65535.", ExitStatus::WrongUsage);
  std::signal(SIGCHLD, SIG_IGN);  // A daemon that this starts may end first.

  ConsoleSite site(invocation);
  const web::PageServer server(site, static_cast<std::uint16_t>(invocation.number(kUiPort)));
  const std::string address = server.address() + (has_first ? fragment_for(name_of(first)) : "");
  const CtrlC ctrl_c;
  if (invocation.has(kJson)) {
    Json::object({{"address", address}}).print();
  } else {
    print_line(address);
  }
  flush_output();
  confirm("open that address, and keep it to yourself. Ctrl-C ends the console; sessions go on.");
  while (!CtrlC::pressed()) usleep(200'000);
  return ExitStatus::Interrupted;
}

ExitStatus start_console(const Invocation& invocation) {
  return act_on(invocation, target_in(invocation, kFirstTarget), serve_console);
}

}  // namespace

Command ui_command() {
  return {.name = "ui",
          .summary = "Serve the web console on loopback: sessions, boards, a REPL, the history and the screen",
          .example = "cradle ui notes",
          .parameters = {kFirstTarget, kUiPort, kJson},
          .run = start_console};
}

}  // namespace cradle::clients

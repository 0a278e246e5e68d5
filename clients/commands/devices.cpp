// Adding, listing and forgetting boards, real and simulated.
#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "clients/command_line/console.h"
#include "clients/command_line/json.h"
#include "clients/commands/commands.h"
#include "clients/remote/target.h"
#include "cradle/v1/devices.pb.h"

namespace cradle::clients {
namespace {

constexpr Parameter kName = argument("NAME", "The device's name");
constexpr Parameter kSerial = required_option("--serial", "PATH", "The serial port that the board is on");
constexpr Parameter kBaud = option("--baud", "N", "The port's speed; 115200 by default");
constexpr Parameter kBoard = option("--board", "linux|microbit|microbit-v2", "The kind of board; linux by default");

Json json_of(const v1::Device& device) {
  return Json::object({{"name", device.name()},
                       {"id", device.id()},
                       {"board", device.board()},
                       {"online", device.online()},
                       {"simulated", device.simulated()},
                       {"serial", device.serial_path()},
                       {"session", device.session()},
                       {"ram_bytes", device.ram_bytes()},
                       {"flash_bytes", device.flash_bytes()},
                       {"folder", device.folder()},
                       {"trouble", device.trouble()}});
}

// Makes a call that gives a device, and returns it for the news.
v1::Device change(const Invocation& invocation, std::string_view method, const Message& request) {
  auto device = Connection(invocation).call<v1::Device>(method, request);
  if (invocation.has(kJson)) json_of(device).print();
  return device;
}

v1::DeviceName name_request(const Invocation& invocation) {
  v1::DeviceName request;
  request.set_device(device_in(invocation, kName));
  return request;
}

ExitStatus announce_online(const v1::Device& device) {
  confirm(fmt::format("@{} is online: a {} board with {} of RAM for Scheme.", device.name(), device.board(),
                      format_bytes(device.ram_bytes())));
  return ExitStatus::Done;
}

ExitStatus add(const Invocation& invocation) {
  v1::AddDeviceRequest request;
  request.set_device(device_in(invocation, kName));
  request.set_serial_path(std::filesystem::absolute(invocation.text(kSerial)).native());
  request.set_baud(static_cast<std::uint32_t>(std::min<std::uint64_t>(invocation.number(kBaud), UINT32_MAX)));
  return announce_online(change(invocation, "Devices/Add", request));
}

ExitStatus list(const Invocation& invocation) {
  const auto listed = Connection(invocation).call<v1::ListDevicesResponse>("Devices/List", v1::ListDevicesRequest());
  if (invocation.has(kJson)) {
    Json report = Json::list();
    for (const v1::Device& device : listed.devices()) report.add(json_of(device));
    report.print();
  } else if (listed.devices().empty()) {
    confirm("there are no devices yet. To try one: cradle sim start NAME");
  } else {
    std::vector<Row> rows = {{"NAME", "STATE", "BOARD", "ID", "SESSION", "PORT"}};
    for (const v1::Device& device : listed.devices()) {
      const std::string port = device.serial_path().empty() ? "network" : device.serial_path();
      rows.push_back({device.name(), device.online() ? "online" : "offline", device.board(), device.id(),
                      device.session(), device.simulated() ? "simulated" : port});
      std::ranges::replace(rows.back(), "", "-");
    }
    print_table(rows);
  }
  return ExitStatus::Done;
}

ExitStatus inspect(const Invocation& invocation) {
  const auto device = Connection(invocation).call<v1::Device>("Devices/Inspect", name_request(invocation));
  if (invocation.has(kJson)) {
    Json report = json_of(device);
    report.set("ram_used_bytes", device.ram_used_bytes());
    report.set("stack_bytes", device.stack_bytes());
    report.set("stack_peak_bytes", device.stack_peak_bytes());
    report.print();
    return ExitStatus::Done;
  }
  const auto share = [](std::uint32_t used, std::uint32_t all) {
    return fmt::format("{} of {}", format_bytes(used), format_bytes(all));
  };
  std::vector<Row> rows = {{"name", device.name()},
                           {"board", device.board()},
                           {"id", device.id()},
                           {"port", device.serial_path()},
                           {"folder", device.folder()},
                           {"session", device.session()},
                           {"RAM", share(device.ram_used_bytes(), device.ram_bytes())},
                           {"flash for an image", format_bytes(device.flash_bytes())}};
  if (device.stack_bytes() != 0)
    rows.push_back({"stack, at most", share(device.stack_peak_bytes(), device.stack_bytes())});
  std::erase_if(rows, [](const Row& row) { return row.back().empty(); });
  print_table(rows);
  return ExitStatus::Done;
}

ExitStatus forget(const Invocation& invocation) {
  const v1::Device device = change(invocation, "Devices/Remove", name_request(invocation));
  confirm(fmt::format("forgot @{}. Its flash is as it was.", device.name()));
  return ExitStatus::Done;
}

ExitStatus make_token(const Invocation& invocation) {
  const auto token = Connection(invocation).call<v1::DeviceToken>("Devices/CreateToken", name_request(invocation));
  if (invocation.has(kJson)) {
    Json::object({{"name", device_in(invocation, kName)}, {"token_file", token.text()}}).print();
  } else {
    print(token.text());
  }
  confirm("keep this in a file on the board, for cradle-agent --connect ADDRESS --token-file FILE.");
  return ExitStatus::Done;
}

ExitStatus start_simulator(const Invocation& invocation) {
  v1::StartSimulatorRequest request;
  request.set_device(device_in(invocation, kName));
  request.set_board(invocation.text(kBoard));
  return announce_online(change(invocation, "Devices/StartSimulator", request));
}

ExitStatus stop_simulator(const Invocation& invocation) {
  const v1::Device device = change(invocation, "Devices/StopSimulator", name_request(invocation));
  confirm(fmt::format("cut the power of @{}. Its flash is kept.", device.name()));
  return ExitStatus::Done;
}

}  // namespace

CommandGroup device_commands() {
  return {"Boards",
          {
              {.name = "device add",
               .summary = "Give a name to the board on a serial port",
               .example = "cradle device add bit --serial /dev/ttyACM0",
               .parameters = {kName, kSerial, kBaud, kJson},
               .run = add},
              {.name = "device ls",
               .summary = "List the boards, and whether each is online",
               .example = "cradle device ls --json",
               .parameters = {kJson},
               .run = list},
              {.name = "device info",
               .summary = "Show a board's id, port and memory",
               .example = "cradle device info bit",
               .parameters = {kName, kJson},
               .run = inspect},
              {.name = "device rm",
               .summary = "Forget a board; what is on it stays there",
               .example = "cradle device rm bit",
               .parameters = {kName, kJson},
               .run = forget},
              {.name = "device token",
               .summary = "Print a token with which a board can dial in; its last one is revoked",
               .example = "cradle device token pi > pi.token",
               .parameters = {kName, kJson},
               .run = make_token},
              {.name = "sim start",
               .summary = "Switch on a simulated board, and add it as a device",
               .example = "cradle sim start bit",
               .parameters = {kName, kBoard, kJson},
               .run = start_simulator},
              {.name = "sim stop",
               .summary = "Cut a simulated board's power; its flash is kept",
               .example = "cradle sim stop bit",
               .parameters = {kName, kJson},
               .run = stop_simulator},
          }};
}

}  // namespace cradle::clients

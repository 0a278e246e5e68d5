// cradle-agent: a Linux machine as a board. Ending it in any way is a power cut, which the flash log is made for.
#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <cstddef>
#include <filesystem>
#include <memory>
#include <stdexcept>
#include <vector>

#include "device-agent/agent.h"
#include "device-agent/boards/linux/daemon_call.h"
#include "device-agent/boards/linux/linux_port.h"
#include "device-agent/boards/linux/redialling_line.h"
#include "device-agent/boards/linux/state_file.h"
#include "proto/cable/serial_cable.h"

namespace cradle::agent {
namespace {

constexpr std::uint32_t kKiB = 1024;
constexpr std::uint32_t kMiB = 1024 * kKiB;

// 64 KiB a second is 2 TB a year, which an SD card of 32 GB bears for decades.
constexpr WearBudget kWear{.per_kib = 16, .burst_kib = 64 * kKiB};
constexpr std::uint32_t kSlice = 200'000;
constexpr link::Milliseconds kLongestSerialPause = 500;
constexpr link::Milliseconds kLongestNetworkPause = 30'000;

struct Options {
  std::string state;
  std::string serial;
  std::vector<std::string> connect;
  std::string token_file;
  std::string pins;
  std::uint32_t baud = link::kDefaultBaud;
  std::uint64_t ram_bytes = std::uint64_t{16} * kMiB;
  std::uint64_t flash_bytes = std::uint64_t{64} * kMiB;
};

void describe(CLI::App& app, Options& options) {
  const CLI::AsSizeValue size(/*kb_is_1000=*/false);
  app.add_option("--state", options.state, "The board's flash, which also holds its id; made if it is missing")
      ->type_name("FILE")
      ->required();
  CLI::App& way = *app.add_option_group("The way to the daemon")->require_option(1);
  way.add_option("--serial", options.serial, "A serial port, or - for standard input")->type_name("PATH");
  CLI::Option* connect = way.add_option("--connect", options.connect, "Its HOST:PORT, or several with commas between")
                             ->delimiter(',')
                             ->option_text("ADDRESS,...");
  connect->needs(app.add_option("--token-file", options.token_file, "From `cradle device token`")
                     ->type_name("FILE")
                     ->needs(connect));
  app.add_option("--baud", options.baud, "The serial port's speed (default 115200)")->type_name("N");
  app.add_option("--pins", options.pins, "The folder of the simulated pins (default FILE.pins)")->type_name("DIR");
  app.add_option("--ram", options.ram_bytes, "Memory for Scheme (default 16M)")
      ->transform(size)
      ->check(CLI::Range(4 * kKiB, 1024 * kMiB))
      ->option_text("SIZE");
  app.add_option("--flash", options.flash_bytes, "Flash of a new state file; an image may take half (default 64M)")
      ->transform(size)
      ->check(CLI::Range(16 * kKiB, 1024 * kMiB))
      ->option_text("SIZE");
}

std::unique_ptr<link::Cable> open_serial(const Options& options) {
  if (options.serial != "-") return std::make_unique<link::SerialCable>(options.serial, options.baud);
  return std::make_unique<link::SerialCable>(host::Descriptor(dup(STDIN_FILENO)), "standard input", options.baud);
}

RediallingLine open_line(const Options& options) {
  if (!options.connect.empty()) {
    // Each call goes to the next address. The file is read for each, so a new token needs no restart.
    auto call = [&options, calls = std::size_t{0}]() mutable {
      return call_daemon(options.connect[calls++ % options.connect.size()],
                         proto::Credentials::read(options.token_file));
    };
    std::unique_ptr<link::Cable> first = call();
    return {call, std::move(first), kLongestNetworkPause};
  }
  // A port that is not there yet may be plugged in later. One that is there and is no good is a mistake.
  const bool is_there = options.serial == "-" || std::filesystem::exists(options.serial);
  return {[&options] { return open_serial(options); }, is_there ? open_serial(options) : nullptr, kLongestSerialPause};
}

void run(const Options& options) {
  RediallingLine line = open_line(options);
  StateFile state(options.state, static_cast<std::uint32_t>(options.flash_bytes));
  LinuxPort port(state, options.pins.empty() ? options.state + ".pins" : options.pins);
  const auto ram = std::make_unique_for_overwrite<std::byte[]>(options.ram_bytes);

  const Board board{.id = state.id(),
                    .name = "linux",
                    .ram = {ram.get(), options.ram_bytes},
                    .toolkit = vm::standard_toolkit(),
                    .flash = state,
                    .line = line,
                    .wear = kWear,
                    .slice = kSlice};
  Agent agent(board, port);
  while (!state.is_deleted()) agent.step();
  throw std::runtime_error(fmt::format("{} was deleted, so this board is gone.", options.state));
}

}  // namespace
}  // namespace cradle::agent

int main(int count, char** arguments) {
  cradle::agent::Options options;
  CLI::App app("Runs a Cradle image on this machine as on a board.", "cradle-agent");
  try {
    cradle::agent::describe(app, options);
    app.parse(count, arguments);
    cradle::agent::run(options);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  } catch (const std::exception& error) {
    fmt::print(stderr, "cradle-agent: {}\n", error.what());
  }
  return 1;
}

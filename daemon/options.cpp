#include "daemon/options.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdlib>
#include <thread>

namespace cradle::daemon {
namespace {

constexpr int kWrongUsageStatus = 2;

std::string check_store(const std::string& store) {
  return store.find("://") == std::string::npos ? "" : "this Cradle keeps sessions in SQLite only: give a file's path";
}

std::string check_listen(const std::string& address) {
  const std::size_t colon = address.rfind(':');
  std::uint16_t port = 0;
  const bool is_tcp = colon != 0 && colon != std::string::npos && !address.starts_with("unix") &&
                      CLI::detail::lexical_cast(address.substr(colon + 1), port);
  return is_tcp ? "" : "give HOST:PORT, as in 0.0.0.0:7411";
}

}  // namespace

Options parse_options(int argc, char** argv) {
  // More workers than cores, because a worker also waits for the disk.
  Options options{
      .store = {}, .listen = {}, .restore = {}, .workers = std::max(4U, 2 * std::thread::hardware_concurrency())};
  CLI::App app("Keeps Scheme sessions alive. Its files and its socket are in $CRADLE_HOME.", "cradled");
  app.set_version_flag("--version", "cradled " CRADLE_VERSION);
  app.add_option("--store", options.store, "The SQLite file that holds the sessions")
      ->type_name("PATH")
      ->envname("CRADLE_STORE")
      ->check(check_store);
  app.add_option("--listen", options.listen, "Also serve TCP, with TLS, to clients that have a token")
      ->type_name("HOST:PORT")
      ->envname("CRADLE_LISTEN")
      ->check(check_listen);
  app.add_option("--memory", options.memory_budget, "Idle sessions hibernate beyond this; 128M by default")
      ->envname("CRADLE_MEMORY")
      ->transform(CLI::AsSizeValue(false).description(""))
      ->type_name("SIZE");
  app.add_option("--workers", options.workers, "How many sessions compute at once")
      ->envname("CRADLE_WORKERS")
      ->check(CLI::Range(1, 1024).description(""))
      ->type_name("N");
  app.add_option("--restore", options.restore, "Put this backup in the place of the store, and exit")
      ->type_name("FILE");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    std::exit(app.exit(error) == 0 ? 0 : kWrongUsageStatus);
  }
  return options;
}

}  // namespace cradle::daemon

#include "daemon/options.h"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdlib>
#include <thread>

#include "storage/error.h"
#include "storage/location.h"

namespace cradle::daemon {
namespace {

constexpr int kWrongUsageStatus = 2;

std::string check_store(const std::string& store) {
  try {
    storage::check_location(store);
    return "";
  } catch (const storage::Error& error) {
    return error.what();
  }
}

// CLI11 quotes the arguments that it does not understand, and standard error may be a log. It is one line, since a
// client that started the daemon shows the last.
std::string complaint(const CLI::App* /*app*/, const CLI::Error& error) {
  const std::string text = error.what();
  const bool is_check_of_store = text.starts_with("--store: ") || text.starts_with("--copy-from: ");
  const bool may_hold_password = text.find("://") != std::string::npos || text.find("password") != std::string::npos;
  if (is_check_of_store) return "cradled: " + text + "\n";
  return "cradled: " + (may_hold_password ? "a URL is given only as --store URL" : text) + "; see cradled --help\n";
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
  Options options{.workers = std::max(4U, 2 * std::thread::hardware_concurrency())};
  CLI::App app("Keeps Scheme sessions alive. Its files and its socket are in $CRADLE_HOME.", "cradled");
  app.set_version_flag("--version", "cradled " CRADLE_VERSION);
  app.add_option("--store", options.store, "A SQLite file, or a postgresql:// URL, which daemons can share")
      ->type_name("PATH|URL")
      ->envname("CRADLE_STORE")
      ->check(check_store);
  app.add_option("--files", options.files, "Where the sessions' own folders lie")
      ->type_name("DIR")
      ->envname("CRADLE_FILES");
  app.add_option("--listen", options.listen, "Also serve TCP, with TLS, to clients that have a token")
      ->type_name("HOST:PORT")
      ->envname("CRADLE_LISTEN")
      ->check(check_listen);
  app.add_option("--advertise", options.advertise, "Where other daemons reach this one, if not where it listens")
      ->type_name("HOST:PORT")
      ->envname("CRADLE_ADVERTISE")
      ->check(check_listen);
  app.add_option("--lease", options.lease_seconds,
                 "How long after its last word others take its sessions; 3 by default")
      ->envname("CRADLE_LEASE")
      ->check(CLI::Range(1, 600).description(""))
      ->type_name("SECONDS");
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
  app.add_flag("--force", options.restores_damaged, "Restore a backup although some of its versions are damaged")
      ->needs("--restore");
  app.add_option("--copy-from", options.copy_from, "Fill the store, which is empty, with a copy of this one, and exit")
      ->type_name("PATH|URL")
      ->check(check_store)
      ->excludes("--restore");
  app.failure_message(complaint);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    std::exit(app.exit(error) == 0 ? 0 : kWrongUsageStatus);
  }
  return options;
}

}  // namespace cradle::daemon

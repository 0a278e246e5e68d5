// The program `cradled`. It runs in the foreground until SIGTERM, SIGINT or a client tells it to stop.
#include <fmt/core.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <iterator>
#include <optional>
#include <thread>

#include "daemon/cluster/adopter.h"
#include "daemon/cluster/membership.h"
#include "daemon/crashes.h"
#include "daemon/grpc/server.h"
#include "daemon/janitor.h"
#include "daemon/lock_file.h"
#include "daemon/log.h"
#include "daemon/options.h"
#include "daemon/restore.h"
#include "daemon/sessions.h"
#include "daemon/tokens.h"
#include "proto/home.h"
#include "storage/copy.h"
#include "storage/location.h"
#include "storage/sqlite_store.h"
#include "storage/upkeep.h"

namespace cradle::daemon {
namespace {

namespace fs = std::filesystem;

// The compiler recurses, and runs on gRPC's threads as well as on ours.
constexpr std::size_t kThreadStackBytes = std::size_t{16} << 20;

// Another daemon that has the lock and does not serve is starting or stopping, which takes no longer than this.
constexpr std::chrono::seconds kLockPatience{30};
constexpr std::chrono::milliseconds kLockPoll{5};

// Where libpq looks for passwords.
fs::path password_file() {
  if (const char* const chosen = std::getenv("PGPASSFILE")) return fs::absolute(chosen);
  const char* const home = std::getenv("HOME");
  return fs::path(home != nullptr ? home : "/") / ".pgpass";
}

std::vector<fs::path> files_that_start_with(const fs::path& start) {
  std::vector<fs::path> paths;
  std::error_code unreadable;
  for (const fs::path& path : fs::directory_iterator(start.parent_path(), unreadable)) {
    if (path.native().starts_with(start.native())) paths.push_back(path);
  }
  return paths;
}

// The daemon's own files.
struct Files {
  Files(const proto::Home& home, const Options& options)
      : is_shared(storage::is_postgres_url(options.store)),
        default_store(home.store()),
        shared_store(home.folder() / "postgresql"),
        store(is_shared ? shared_store
                        : weakly_canonical(absolute(options.store.empty() ? default_store : fs::path(options.store)))),
        location(is_shared ? options.store : store.native()),
        chosen_folders(options.files.empty() ? "" : weakly_canonical(fs::absolute(options.files))),
        home_lock(home.folder() / "cradled.lock"),
        identity(home.folder() / "identity.pem"),
        log(home.log()),
        simulators(home.folder() / "simulators") {}

  fs::path beside_store(std::string_view suffix) const { return fmt::format("{}-{}", store.native(), suffix); }
  fs::path store_lock() const { return beside_store("lock"); }
  fs::path crashes() const { return beside_store("crashes"); }
  fs::path backup_draft() const { return beside_store("backup"); }

  // A session's folder is named by its number, which another database gives to another session.
  fs::path folders(storage::Roster* roster) const {
    if (!chosen_folders.empty()) return chosen_folders;
    return beside_store(roster == nullptr ? "files" : "files-" + roster->agree("name", make_secret().substr(0, 12)));
  }

  std::vector<fs::path> all() const {
    std::vector<fs::path> paths = storage::sqlite_files(store);
    paths.insert(paths.end(), {home_lock, identity, log, simulators, store_lock(), crashes()});
    std::ranges::copy(storage::sqlite_files(backup_draft()), std::back_inserter(paths));
    if (is_shared) paths.push_back(password_file());
    // What a restore or a move to another store has left behind holds the sessions' data too.
    for (const fs::path& start : {kept_store_prefix(store), default_store, shared_store}) {
      std::ranges::copy(files_that_start_with(start), std::back_inserter(paths));
    }
    return paths;
  }

  bool is_shared;
  fs::path default_store;
  fs::path shared_store;  // No file, only what those beside it are named after.
  fs::path store;
  std::string location;
  fs::path chosen_folders;
  fs::path home_lock;
  fs::path identity;
  fs::path log;
  fs::path simulators;
};

// Before any thread starts. Returns the signals that stop the daemon, which only sigtimedwait() then receives.
sigset_t prepare_process() {
  sigset_t stopping;
  sigemptyset(&stopping);
  for (const int number : {SIGTERM, SIGINT, SIGHUP}) sigaddset(&stopping, number);
  pthread_sigmask(SIG_BLOCK, &stopping, nullptr);
  // A write that fails is reported as an error instead.
  for (const int number : {SIGPIPE, SIGXFSZ}) std::signal(number, SIG_IGN);

  pthread_attr_t threads;
  pthread_attr_init(&threads);
  pthread_attr_setstacksize(&threads, kThreadStackBytes);
  pthread_setattr_default_np(&threads);
  pthread_attr_destroy(&threads);

  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
  return stopping;
}

bool wait_for_home(LockFile& lock, const proto::Home& home) {
  const auto deadline = std::chrono::steady_clock::now() + kLockPatience;
  while (!lock.try_lock()) {
    if (home.is_served() || std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(kLockPoll);
  }
  return true;
}

// Without TCP, only daemons on the same machine can pass calls to this one.
std::string address_for_peers(const Options& options, const proto::Home& home, const std::string& tcp_address) {
  if (tcp_address.empty()) return home.address();
  if (!options.advertise.empty()) return options.advertise;
  const bool is_any_host = tcp_address.starts_with("0.0.0.0:") || tcp_address.starts_with("[::]:");
  return is_any_host ? host_name() + tcp_address.substr(tcp_address.rfind(':')) : tcp_address;
}

void serve(const Options& options, const proto::Home& home, const Files& files, const LockFile& home_lock) {
  const sigset_t stopping = prepare_process();
  fs::current_path("/");  // Or the folder of the command that happened to start the daemon could not be unmounted.

  // The store and the socket are for this user alone, but files that programs write follow the user's own mask.
  const mode_t mask = umask(S_IRWXG | S_IRWXO);
  const std::unique_ptr<storage::Store> store = storage::open_store(files.location);
  storage::Roster* const roster = store->roster();
  std::optional<Membership> membership;
  if (roster != nullptr) {
    membership.emplace(*roster, member_name(home.folder().native()), std::chrono::seconds(options.lease_seconds));
  }
  Sessions sessions(*store, Folders(files.folders(roster), files.all()), options.workers, options.memory_budget,
                    membership ? &*membership : nullptr);
  const std::vector<storage::HistoryId> culprits = watch_for_crashes(files.crashes());
  if (!membership) sessions.park(culprits);

  const auto identity = [&] {
    return roster != nullptr ? shared_identity(*roster, identity_in(files.identity)) : identity_in(files.identity);
  };
  const Server server(sessions, {home.address(), options.listen, storage::public_name(files.location), identity,
                                 files.backup_draft(), files.simulators, [] { kill(getpid(), SIGTERM); }});
  umask(mask);
  std::jthread adopter;
  if (membership) {
    membership->join(address_for_peers(options, home, server.tcp_address()));
    sessions.park(culprits);
    adopter = start_adopter(sessions);
  } else {
    sessions.go_on();
  }
  const std::jthread janitor = start_janitor(sessions);
  log_info("started", {{"pid", std::to_string(getpid())},
                       {"address", home.address()},
                       {"tcp", server.tcp_address()},
                       {"store", storage::public_name(files.location)}});

  // If its home is deleted, nobody can reach the daemon any more, even to stop it.
  const timespec look_again{.tv_sec = 1, .tv_nsec = 0};
  while (sigtimedwait(&stopping, nullptr, &look_again) < 0 && !home_lock.is_deleted()) continue;
  adopter = {};
  sessions.stop();
  if (membership) membership->leave();
  log_info("stopped");
}

// It works beside a daemon that has the same home, or the source.
int copy(const std::string& from, const Files& files) {
  umask(S_IRWXG | S_IRWXO);
  const std::string& to = files.location;
  // A daemon would have made the lock, and a copy should not leave one beside its file.
  std::optional<LockFile> lock;
  if (!files.is_shared && exists(files.store_lock()) && !lock.emplace(files.store_lock()).try_lock()) {
    throw Error(Failure::Refused, fmt::format("a daemon is using {}. Stop it, or copy to a new file.", to));
  }
  storage::copy_store(from, to);
  const storage::CheckReport report = check(*storage::open_store(to));
  fmt::print("copied {} sessions, {} versions and {} blocks to {}\n", report.histories, report.versions, report.blocks,
             storage::public_name(to));
  if (report.damage.empty()) return 0;
  fmt::print(stderr,
             "cradled: the copy is exact, but the store was damaged before: {} `cradle store check` says more.\n",
             report.damage[0].what);
  return 1;
}

void restore(const Options& options, const Files& files) {
  const Restored restored =
      restore_store(options.restore, files.store, options.restores_damaged ? IfDamaged::Accept : IfDamaged::Refuse);
  if (!restored.kept.empty())
    fmt::print(stderr, "cradled: the store as it was is kept as {}.\n", restored.kept.native());
  for (const std::string& token : restored.tokens) {
    fmt::print(stderr, "cradled: the backup's token {:?} is valid again. If it was revoked, revoke it again.\n", token);
  }
}

// Otherwise it would be the making of its lock that fails, or that leaves a file in the wrong place.
void check_place_of_store(const fs::path& file) {
  if (is_directory(file)) {
    throw Error(Failure::Invalid, fmt::format("{} is a folder. A store is a file, such as {}.", file.native(),
                                              (file / "cradle.db").native()));
  }
  if (!is_directory(file.parent_path())) {
    throw Error(Failure::NotFound,
                fmt::format("there is no folder {} for the store. Make it first.", file.parent_path().native()));
  }
}

int run(const Options& options) {
  const proto::Home home = proto::Home::from_environment();
  home.prepare();
  const Files files(home, options);
  if (files.is_shared && !options.restore.empty()) {
    throw Error(Failure::Refused, "a backup goes into a new PostgreSQL database with: cradle store copy FILE URL");
  }
  if (!files.is_shared) check_place_of_store(files.store);
  if (!options.copy_from.empty()) return copy(options.copy_from, files);
  LockFile home_lock(files.home_lock);
  if (!wait_for_home(home_lock, home)) {
    fmt::print(stderr, "cradled: a daemon already runs in {}. To stop it: cradle daemon stop\n",
               home.folder().native());
    return proto::kAlreadyRunningStatus;
  }
  LockFile store_lock(files.store_lock());
  if (!store_lock.try_lock()) {
    fmt::print(stderr, "cradled: a daemon with another CRADLE_HOME is using {}.\n", files.store.native());
    return proto::kAlreadyRunningStatus;
  }

  if (options.restore.empty()) {
    serve(options, home, files, home_lock);
  } else {
    restore(options, files);
  }
  return 0;
}

}  // namespace
}  // namespace cradle::daemon

int main(int argc, char** argv) {
  try {
    return cradle::daemon::run(cradle::daemon::parse_options(argc, argv));
  } catch (const std::exception& error) {
    fmt::print(stderr, "cradled: {}\n", error.what());
    return 1;
  }
}

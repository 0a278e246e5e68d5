// The program `cradled`. It runs in the foreground until SIGTERM, SIGINT or a client tells it to stop.
#include <fmt/core.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <thread>

#include "daemon/crashes.h"
#include "daemon/grpc/server.h"
#include "daemon/janitor.h"
#include "daemon/lock_file.h"
#include "daemon/log.h"
#include "daemon/options.h"
#include "daemon/restore.h"
#include "daemon/sessions.h"
#include "proto/home.h"
#include "storage/sqlite_store.h"

namespace cradle::daemon {
namespace {

namespace fs = std::filesystem;

// The compiler recurses, and runs on gRPC's threads as well as on ours.
constexpr std::size_t kThreadStackBytes = std::size_t{16} << 20;

// Another daemon that has the lock and does not serve is starting or stopping, which takes no longer than this.
constexpr std::chrono::seconds kLockPatience{30};
constexpr std::chrono::milliseconds kLockPoll{5};

// The daemon's own files.
struct Files {
  Files(const proto::Home& home, const fs::path& chosen_store)
      : store(weakly_canonical(absolute(chosen_store.empty() ? home.store() : chosen_store))),
        home_lock(home.folder() / "cradled.lock"),
        identity(home.folder() / "identity.pem"),
        log(home.log()),
        simulators(home.folder() / "simulators") {}

  fs::path beside_store(std::string_view suffix) const { return fmt::format("{}-{}", store.native(), suffix); }
  fs::path store_lock() const { return beside_store("lock"); }
  fs::path crashes() const { return beside_store("crashes"); }
  fs::path backup_draft() const { return beside_store("backup"); }

  std::vector<fs::path> all() const {
    std::vector<fs::path> paths = storage::sqlite_files(store);
    paths.insert(paths.end(), {home_lock, identity, log, simulators, store_lock(), crashes(), backup_draft()});
    return paths;
  }

  fs::path store;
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

void serve(const Options& options, const proto::Home& home, const Files& files, const LockFile& home_lock) {
  const sigset_t stopping = prepare_process();
  fs::current_path("/");  // Or the folder of the command that happened to start the daemon could not be unmounted.

  // The store and the socket are for this user alone, but files that programs write follow the user's own mask.
  const mode_t mask = umask(S_IRWXG | S_IRWXO);
  const std::unique_ptr<storage::Store> store = storage::open_sqlite_store(files.store);
  Sessions sessions(*store, Folders(files.beside_store("files"), files.all()), options.workers, options.memory_budget);
  sessions.park(watch_for_crashes(files.crashes()));
  const Server server(sessions, {home.address(), options.listen, files.store, files.identity, files.backup_draft(),
                                 files.simulators, [] { kill(getpid(), SIGTERM); }});
  umask(mask);
  sessions.go_on();
  const std::jthread janitor = start_janitor(sessions);
  log_info("started", {{"pid", std::to_string(getpid())},
                       {"address", home.address()},
                       {"tcp", server.tcp_address()},
                       {"store", files.store.native()}});

  // If its home is deleted, nobody can reach the daemon any more, even to stop it.
  const timespec look_again{.tv_sec = 1, .tv_nsec = 0};
  while (sigtimedwait(&stopping, nullptr, &look_again) < 0 && !home_lock.is_deleted()) continue;
  sessions.stop();
  log_info("stopped");
}

int run(const Options& options) {
  const proto::Home home = proto::Home::from_environment();
  home.prepare();
  const Files files(home, options.store);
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
  } else if (const fs::path kept = restore_store(options.restore, files.store); !kept.empty()) {
    fmt::print(stderr, "cradled: the store as it was is kept as {}.\n", kept.native());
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

// Measures a real daemon against the floor of this machine: an empty gRPC call plus a durable commit of one row. What
// is compared is measured in turns, so that both sides meet the same noise. The store lies under $TMPDIR.
//
//   daemon_benchmark [latency] [throughput] [spinning] [sessions] [cluster] [cluster-costs]
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <csignal>
#include <functional>
#include <list>
#include <map>
#include <sstream>
#include <thread>

#include "storage/postgres/link.h"
#include "storage/sqlite/database.h"
#include "tests/support/api_client.h"
#include "tests/support/cradle.h"
#include "tests/support/daemon_process.h"
#include "tests/support/postgres.h"

namespace cradle::tests {
namespace {

using Clock = std::chrono::steady_clock;
using Step = std::function<void()>;

constexpr int kRounds = 3000;  // Enough for SQLite's log to be reused several times.
constexpr std::uint64_t kLargeHeap = 512 << 20;
constexpr double kKiB = 1024;

const std::string kCounter = "(define n 0)";
const std::string kSmallEval = "(set! n (+ n 1)) n";

// At least so much, in pairs, in small records and in one long vector.
std::string fill_with(int kibibytes) {
  return fmt::format(
      "(define (build count make) (do ((i 0 (+ i 1)) (all '() (cons (make i) all))) ((= i count) all)))"
      "(define pairs (build {0} (lambda (i) i)))"
      "(define records (build {1} (lambda (i) (vector i (number->string i) i i i))))"
      "(define table (list->vector pairs))",
      kibibytes * 70, kibibytes * 4);
}

class Timings {
 public:
  void time(const Step& step) {
    const Clock::time_point start = Clock::now();
    step();
    microseconds_.push_back(std::chrono::duration<double, std::micro>(Clock::now() - start).count());
  }

  double percentile(std::size_t percent) {
    std::ranges::sort(microseconds_);
    return microseconds_[microseconds_.size() * percent / 100];
  }
  double median() { return percentile(50); }

 private:
  std::vector<double> microseconds_;
};

class Bench {
 public:
  explicit Bench(const std::vector<std::string>& options = {}) : daemon(home, options) {
    rows_.run_script("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE rows (n)");
  }

  void create(const std::string& session, const std::string& text, std::uint64_t heap = 0) {
    client.create(session, heap);
    if (const std::string error = client.eval(session, text + kCounter); !error.empty()) throw CallFailed(error);
  }
  void small_eval(const std::string& session) { client.eval(session, kSmallEval); }
  void floor() {
    client.ping();
    rows_.run("INSERT INTO rows VALUES (1)");
  }

  // A line of /proc/PID/status.
  double kibibytes(const std::string& field) const {
    const std::string status = read_file(fmt::format("/proc/{}/status", daemon.id()));
    return std::stod(status.substr(status.find(field) + field.size()));
  }

  ScratchFolder folder;
  proto::Home home{folder / "home"};
  DaemonProcess daemon;
  ApiClient client{home.address()};

 private:
  storage::sqlite::Database rows_{folder / "floor.db", storage::sqlite::Access::Write};
};

void latency() {
  Bench bench({"--memory", "1G"});
  bench.create("empty", "");
  bench.create("large", fill_with(100 * 1024), kLargeHeap);
  bench.client.eval("large", "(gc)");
  Timings floor;
  Timings empty;
  Timings large;
  std::uint64_t most_bytes = 0;
  std::uint64_t all_bytes = 0;
  for (int round = 0; round < kRounds; ++round) {
    floor.time([&] { bench.floor(); });
    empty.time([&] { bench.small_eval("empty"); });
    const std::uint64_t before = bench.client.counter("block_bytes_written");
    large.time([&] { bench.small_eval("large"); });
    const std::uint64_t bytes = bench.client.counter("block_bytes_written") - before;
    most_bytes = std::max(most_bytes, bytes);
    all_bytes += bytes;
  }
  fmt::print("floor                        {:7.0f} us\n", floor.median());
  fmt::print("small eval                   {:7.0f} us  {:.2f} of the floor\n", empty.median(),
             empty.median() / floor.median());
  fmt::print("  with 100 MiB live          {:7.0f} us  {:.2f} of that\n", large.median(),
             large.median() / empty.median());
  fmt::print("  blocks that it writes      {:7.1f} KiB on average, {:.1f} KiB at most\n",
             static_cast<double>(all_bytes) / kRounds / kKiB, static_cast<double>(most_bytes) / kKiB);

  Bench sleepy({"--memory", "0"});
  sleepy.create("asleep", fill_with(1024));
  Timings floor_now;
  Timings woken;
  for (int round = 0; round < 15; ++round) {
    if (!eventually([&] { return sleepy.client.counter("sessions_in_memory") == 0; }))
      throw CallFailed("it stays awake");
    for (int warm = 0; warm < 5; ++warm) floor_now.time([&] { sleepy.floor(); });
    woken.time([&] { sleepy.small_eval("asleep"); });
  }
  fmt::print("  waking a session of 1 MiB  {:7.0f} us  {:.2f} of the floor\n", woken.median(),
             woken.median() / floor_now.median());
}

double evals_per_second(const Bench& bench, int clients) {
  constexpr std::chrono::seconds kDuration{4};
  std::atomic<int> done = 0;
  const Clock::time_point end = Clock::now() + kDuration;
  std::vector<std::jthread> threads;
  for (int number = 0; number < clients; ++number) {
    threads.emplace_back([&, number] {
      for (ApiClient client(bench.home.address()); Clock::now() < end; ++done)
        client.eval(std::to_string(number), kSmallEval);
    });
  }
  threads.clear();
  return static_cast<double>(done) / kDuration.count();
}

void throughput() {
  constexpr int kClients = 64;
  Bench bench;
  for (int number = 0; number < kClients; ++number) bench.create(std::to_string(number), "");
  const double alone = evals_per_second(bench, 1);
  const double together = evals_per_second(bench, kClients);
  fmt::print("1 client                     {:7.0f} evals/s\n", alone);
  fmt::print("64 clients                   {:7.0f} evals/s  {:.2f} times as many\n", together, together / alone);
}

void spinning() {
  Bench bench;
  bench.create("other", "");
  for (int number = 0; number < 8; ++number) {
    bench.create(std::to_string(number), "");
    bench.client.detach(std::to_string(number), "(let spin () (spin))");
  }
  Timings timings;
  for (int round = 0; round < kRounds / 3; ++round) timings.time([&] { bench.small_eval("other"); });
  fmt::print("beside 8 spinning sessions   {:7.0f} us at p50, {:.0f} us at p99\n", timings.median(),
             timings.percentile(99));
}

void sessions() {
  constexpr int kSessions = 10'000;
  Bench bench;
  for (int number = 0; number < kSessions; ++number) {
    bench.create(std::to_string(number), fmt::format("(define (greet x) (list 'hello x {}))", number));
  }
  for (int number = 0; number < kSessions; ++number) bench.small_eval(std::to_string(number));
  const double peak = bench.kibibytes("VmHWM:");
  bench.daemon.signal(SIGTERM);
  bench.daemon.wait();
  fmt::print("10,000 sessions              {:7.1f} MiB of memory at most, {:.1f} KiB of disk each\n", peak / kKiB,
             static_cast<double>(file_size(bench.home.store())) / kSessions / kKiB);
}

#ifdef CRADLE_POSTGRES_FOLDER

constexpr std::chrono::milliseconds kGlance{5};

std::vector<std::string> options_to_share(const std::string& url) {
  return {"--store", url, "--listen", "127.0.0.1:0"};
}

// The floor's empty call goes to a daemon with SQLite, so that it does not pay for the relay.
void cluster() {
  Postgres postgres(Postgres::Syncs::Yes);
  const std::string url = postgres.new_database();
  Bench plain;
  Bench owner(options_to_share(url));
  Bench other(options_to_share(url));
  storage::postgres::Link rows({url, "floor"});
  rows.run_script("CREATE TABLE public.rows (n BIGINT)");
  owner.create("s", "");
  Timings floor;
  Timings direct;
  Timings passed_on;
  for (int round = 0; round < kRounds; ++round) {
    floor.time([&] {
      plain.client.ping();
      rows.run("INSERT INTO public.rows VALUES (1)");
    });
    direct.time([&] { owner.small_eval("s"); });
    passed_on.time([&] { other.small_eval("s"); });
  }
  fmt::print("floor with PostgreSQL        {:7.0f} us\n", floor.median());
  fmt::print("small eval                   {:7.0f} us  {:.2f} of the floor\n", direct.median(),
             direct.median() / floor.median());
  fmt::print("  through another daemon     {:7.0f} us  {:.2f} of the floor\n", passed_on.median(),
             passed_on.median() / floor.median());

  // Nobody asks for the session, and the owner dies when it has just renewed its lease, which is the worst moment.
  owner.client.detach("s", "(let spin () (spin))");
  const auto await_change = [&rows](const char* sql) {
    for (const auto before = rows.number(sql); rows.number(sql) == before;) std::this_thread::sleep_for(kGlance);
  };
  await_change("SELECT (extract(epoch FROM expires) * 1000)::bigint FROM members ORDER BY id LIMIT 1");
  owner.daemon.signal(SIGKILL);
  owner.daemon.wait();
  Timings take_over;
  take_over.time([&] { await_change("SELECT head FROM leases"); });
  fmt::print("from kill -9 to a checkpoint {:7.2f} s on the other daemon\n", take_over.median() / 1e6);
}

// Of all threads, as user and in the kernel.
double cpu_microseconds(const std::string& process) {
  constexpr int kFieldsAfterName = 11;
  const std::string stat = read_file("/proc/" + process + "/stat");
  std::istringstream fields(stat.substr(stat.rfind(')') + 1));
  std::string skipped;
  for (int count = 0; count < kFieldsAfterName; ++count) fields >> skipped;
  double user = 0;
  double kernel = 0;
  fields >> user >> kernel;
  return (user + kernel) * 1e6 / static_cast<double>(sysconf(_SC_CLK_TCK));
}

// What one more of a thing costs the daemon and the database.
void print_costs(const std::string& what, int count, const Bench& bench, const std::string& url, const Step& work) {
  const auto measure = [&] {
    double database_cpu = 0;
    std::istringstream backends(
        Postgres::ask(url,
                      "SELECT pid FROM pg_stat_activity WHERE pid <> pg_backend_pid() "
                      "AND backend_type <> 'autovacuum worker' AND application_name <> 'psql'"));
    for (std::string process; backends >> process;) database_cpu += cpu_microseconds(process);
    return std::array{cpu_microseconds(std::to_string(bench.daemon.id())),
                      bench.kibibytes("VmRSS:"),
                      bench.kibibytes("Threads:"),
                      database_cpu,
                      std::stod(Postgres::ask(url, "SELECT pg_database_size(current_database())")) / kKiB,
                      std::stod(Postgres::ask(url, "SELECT pg_current_wal_lsn() - '0/0'")) / kKiB};
  };
  const auto before = measure();
  work();
  auto cost = measure();
  for (std::size_t at = 0; at < cost.size(); ++at) cost[at] = (cost[at] - before[at]) / count;
  fmt::print(
      "{:28} daemon: {:5.0f} us {:6.1f} KiB {:3.1f} threads   database: {:5.0f} us {:4.1f} KiB, {:4.1f} KiB of log\n",
      what, cost[0], cost[1], cost[2], cost[3], cost[4], cost[5]);
}

void cluster_costs() {
  constexpr int kBoards = 50;
  static constexpr int kIdleSeconds = 20;
  Postgres postgres(Postgres::Syncs::Yes);
  const std::string url = postgres.new_database();
  std::vector<std::string> options = options_to_share(url);
  options.insert(options.end(), {"--memory", "8M"});
  Bench bench(options);
  bench.create("s", "");
  print_costs("a small eval", kRounds, bench, url, [&] {
    for (int round = 0; round < kRounds; ++round) bench.small_eval("s");
  });
  print_costs("a new session", kRounds, bench, url, [&] {
    for (int number = 0; number < kRounds; ++number) {
      bench.create(std::to_string(number), fmt::format("(define (greet x) (list 'hello x {}))", number));
    }
  });
  print_costs("waking one for a small eval", kRounds, bench, url, [&] {
    for (int number = 0; number < kRounds; ++number) bench.small_eval(std::to_string(number));
  });

  Cradle cradle;
  cradle.environment["CRADLE_HOME"] = bench.home.folder();
  const std::string address = cradle.field({"daemon", "status"}, "tcp_address");
  std::list<Process> agents;
  print_costs("a board that dials in", kBoards, bench, url, [&] {
    for (int number = 0; number < kBoards; ++number) {
      const std::string name = std::to_string(number);
      const std::string token = cradle.folder.write(name + ".token", cradle.must({"device", "token", name}));
      agents.emplace_back(Command{{program_path("cradle-agent"), "--state", cradle.folder / name, "--flash", "64K",
                                   "--connect", address, "--token-file", token}});
      if (!eventually([&] { return cradle.run({"info", "@" + name}).status == 0; })) throw CallFailed("it is offline");
    }
  });
  print_costs("a second of an idle board", kBoards * kIdleSeconds, bench, url,
              [] { std::this_thread::sleep_for(std::chrono::seconds(kIdleSeconds)); });
}

#endif

}  // namespace
}  // namespace cradle::tests

int main(int argc, char** argv) {
  namespace tests = cradle::tests;
  std::map<std::string, tests::Step> parts{{"latency", tests::latency},
                                           {"sessions", tests::sessions},
                                           {"spinning", tests::spinning},
                                           {"throughput", tests::throughput}};
#ifdef CRADLE_POSTGRES_FOLDER
  parts.insert({{"cluster", tests::cluster}, {"cluster-costs", tests::cluster_costs}});
#endif
  const std::vector<std::string> chosen(argv + 1, argv + argc);
  if (!std::ranges::all_of(chosen, [&](const std::string& name) { return parts.contains(name); })) {
    fmt::print(stderr,
               "usage: daemon_benchmark [cluster] [cluster-costs] [latency] [sessions] [spinning] [throughput]\n");
    return 2;
  }
  for (const auto& [name, part] : parts) {
    if (chosen.empty() || std::ranges::count(chosen, name) > 0) part();
  }
}

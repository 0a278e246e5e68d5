// Measures a real daemon against the floor of this machine: an empty gRPC call plus a durable commit of one row. What
// is compared is measured in turns, so that both sides meet the same noise. The store lies under $TMPDIR.
//
//   daemon_benchmark [latency] [throughput] [spinning] [sessions]
#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <csignal>
#include <functional>
#include <map>
#include <thread>

#include "storage/sqlite/database.h"
#include "tests/support/api_client.h"
#include "tests/support/daemon_process.h"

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

}  // namespace
}  // namespace cradle::tests

int main(int argc, char** argv) {
  namespace tests = cradle::tests;
  const std::map<std::string, tests::Step> parts{{"latency", tests::latency},
                                                 {"sessions", tests::sessions},
                                                 {"spinning", tests::spinning},
                                                 {"throughput", tests::throughput}};
  const std::vector<std::string> chosen(argv + 1, argv + argc);
  if (!std::ranges::all_of(chosen, [&](const std::string& name) { return parts.contains(name); })) {
    fmt::print(stderr, "usage: daemon_benchmark [latency] [sessions] [spinning] [throughput]\n");
    return 2;
  }
  for (const auto& [name, part] : parts) {
    if (chosen.empty() || std::ranges::count(chosen, name) > 0) part();
  }
}

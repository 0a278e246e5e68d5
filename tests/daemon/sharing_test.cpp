// Sessions and clients share a daemon's workers and memory, and none holds another up.
#include <array>
#include <future>
#include <thread>

#include "daemon/history.h"
#include "storage/upkeep.h"
#include "storage/versions.h"
#include "tests/daemon/server.h"
#include "tests/support/catch.h"
#include "tests/support/failure.h"
#include "tests/support/programs.h"

namespace cradle::tests {
namespace {

using storage::Failure;
using vm::Channel;
using vm::Ending;
using vm::State;

TEST_CASE_METHOD(Server, "more spinning sessions than workers all make progress") {
  const std::array<std::string, 5> names{"a", "b", "c", "d", "e"};
  for (const std::string& name : names) {
    create(name);
    detach("(do ((i 0 (+ i 1))) ((= i 3000000))) (define done #t)" + kSpin, name);
  }
  for (const std::string& name : names) {
    CHECK(eventually([&] { return session(name).sources().size() == 1; }));
  }
}

TEST_CASE_METHOD(Server, "a client that stops reading stalls nobody, and is told what it missed") {
  constexpr std::size_t kWritten = 80 * 1'000'000;
  Heard listener;
  listener.on_text = [&](Channel /*channel*/) { static_cast<void>(comes_to(State::Idle)); };
  const Heard heard = evaluate(request_for("(define line (make-string 1000000 #\\x)) (display \"\") (sleep 0.01)"
                                           "(do ((i 0 (+ i 1))) ((= i 80) 'done) (display line))"),
                               "s", listener);
  CHECK(heard.result == "done");
  CHECK(heard.dropped_bytes > 0);
  CHECK(heard.output.size() + heard.dropped_bytes == kWritten);
}

TEST_CASE_METHOD(Server, "a client that leaves lets the work go on, and attaching gives all of it") {
  Heard listener;
  listener.leaves_at_once = true;
  const std::string text = "(define go #f) (display 1) (let wait () (unless go (wait))) (display 2) 3";
  const Heard left = evaluate(request_for(text), "s", listener);
  CHECK_FALSE(left.conclusion);

  Heard returned;
  returned.on_text = [&, first = true](Channel /*channel*/) mutable {
    if (std::exchange(first, false)) eval("(set! go #t)");
  };
  session().attach(left.evaluation, returned);
  CHECK((returned.output == "12" && returned.result == "3"));
}

TEST_CASE_METHOD(Server, "idle and sleeping sessions leave memory, and lose nothing") {
  restart(0);
  eval("(define x 5)");
  const auto hibernates = [&] {
    return eventually([&] {
      sessions->residency().enforce_budget();
      return sessions->residency().usage().sessions == 0;
    });
  };
  REQUIRE(hibernates());
  auto sleeper = std::async([&] { return evaluate(request_for("(display x) (sleep 1000)")); });
  REQUIRE(comes_to(State::Waiting));
  REQUIRE(hibernates());
  session().interrupt({});
  const Heard heard = sleeper.get();
  CHECK((heard.output == "5" && heard.ending() == Ending::Interrupted));
}

TEST_CASE_METHOD(Server, "clients, forks, renames, removals and pruning can all happen at once") {
  restart(0);
  eval("(define n 0)");
  detach("(let nap () (make-vector 2000 n) (sleep 0.001) (nap))");
  std::vector<std::jthread> threads;
  for (int client = 0; client < 4; ++client) {
    threads.emplace_back([this, name = std::to_string(client)] {
      for (int round = 0; round < 10; ++round) {
        eval("(set! n (+ n 1))");
        const daemon::Versions versions(*sessions, "s");
        // A thread that falls far behind finds its version pruned.
        const auto fork = [&] { sessions->fork(versions.history(), versions.resolve(""), name); };
        std::optional<Failure> failure = failure_of(fork);
        while (failure == Failure::NotFound || failure == Failure::Conflict) failure = failure_of(fork);
        session(name).resume();
        sessions->rename(name, name + "'");
        sessions->list("", 100, [](std::string_view /*name*/) { return true; });
        if (round % 2 == 0) sessions->remove(name + "'");
        sessions->purge(name + "'");
        prune(*store, storage::Retention(storage::wall_clock(), 30));
      }
    });
  }
  threads.clear();
  CHECK(eval("n") == "40");
  const storage::CheckReport report = check(*store);
  CHECK((report.histories == 1 && report.damage.empty()));
}

}  // namespace
}  // namespace cradle::tests

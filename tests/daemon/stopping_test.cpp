// What ends or holds a session's work: interrupts, time-outs, a daemon that stops, and a pause.
#include <future>
#include <latch>
#include <thread>

#include "daemon/limits.h"
#include "tests/daemon/server.h"
#include "tests/support/catch.h"
#include "tests/support/failure.h"
#include "tests/support/programs.h"

namespace cradle::tests {
namespace {

using daemon::EvaluationRequest;
using storage::Failure;
using vm::Channel;
using vm::Ending;
using vm::State;

const std::string kOneLongStep = "(expt 7 30000000)";

TEST_CASE_METHOD(Server, "an interrupt ends a loop, a sleep or one long step, and keeps what was done") {
  const std::string work = GENERATE(as<std::string>(), kSpin, "(sleep 1000)", kOneLongStep);
  std::latch begun(1);
  Heard listener;
  listener.on_text = [&](Channel channel) {
    if (channel == Channel::Output) begun.count_down();
  };
  auto heard =
      std::async([&] { return evaluate(request_for("(define x 5) (display 1) (sleep 0.01)" + work), "s", listener); });
  begun.wait();
  std::this_thread::sleep_for(std::chrono::milliseconds(50));  // Into the work, most likely. It holds earlier too.
  session().interrupt({});
  CHECK(heard.get().ending() == Ending::Interrupted);
  CHECK(session().info().state == State::Idle);
  CHECK(eval("x") == "5");
}

TEST_CASE_METHOD(Server, "a client can interrupt its evaluation by number before a long first step ends") {
  Heard listener;
  listener.on_start = [&](vm::EvaluationId id) { session().interrupt(id); };
  CHECK(evaluate(request_for(kOneLongStep), "s", listener).ending() == Ending::Interrupted);
}

TEST_CASE_METHOD(Server, "a time-out ends its own evaluation and no other") {
  detach(kSpin);
  EvaluationRequest request = request_for(GENERATE(as<std::string>(), kSpin, "(sleep 1000)", kOneLongStep));
  request.timeout = 50 * daemon::kMillisecond;
  const Heard heard = evaluate(request);
  CHECK((heard.ending() == Ending::Interrupted && heard.conclusion.value().timed_out));
  CHECK(session().info().state == State::Running);
  Heard later;
  CHECK(session().attach(heard.evaluation, later).value().timed_out);
}

TEST_CASE_METHOD(Server, "a session's time-out holds across a restart") {
  create("brief", {.timeout = 300 * daemon::kMillisecond});
  detach(kSpin, "brief");
  restart();
  REQUIRE(comes_to(State::Idle, "brief"));
  CHECK(store->head(session("brief").id()).note.result == "timed out");
}

TEST_CASE_METHOD(Server, "stopping gives up a long step, to be done again, and does not end its evaluation") {
  detach(kOneLongStep);
  const storage::HistoryId id = session().id();
  std::this_thread::sleep_for(std::chrono::milliseconds(50));  // Into the work, most likely. It holds earlier too.
  sessions->stop();
  CHECK(store->head(id).state == State::Running);
  CHECK(failure_of([&] { session(); }) == Failure::Unavailable);
}

TEST_CASE_METHOD(Server, "paused work stays paused while other evaluations run, and across a restart") {
  detach(kCountForEver);
  REQUIRE(eventually([&] { return eval("(> n 0)") == "#t"; }));
  session().pause();
  const std::string paused_at = eval("n");
  restart();
  CHECK(eval("(sleep 0.02) n") == paused_at);
  CHECK(session().info().state == State::Paused);
  session().resume();
  CHECK(eventually([&] { return eval("n") != paused_at; }));
}

}  // namespace
}  // namespace cradle::tests

// An atomic evaluation is all or nothing, and has its session to itself.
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
using vm::Ending;

TEST_CASE_METHOD(Server, "an atomic evaluation that does not return leaves no trace, however long it ran") {
  eval("(define x 1)");
  const storage::VersionNumber before = session().info().version;
  EvaluationRequest request = request_for("(set! x 2) (sleep 0.15)" + GENERATE(as<std::string>(), "(car 0)", kSpin));
  request.atomic = true;
  request.timeout = 300 * daemon::kMillisecond;
  CHECK(evaluate(request).ending() != Ending::Returned);
  CHECK(session().info().version == before);
  CHECK(eval("x") == "1");
}

TEST_CASE_METHOD(Server, "an atomic evaluation that nothing could wake fails at once") {
  eval("(define x 1)");
  const Heard heard = evaluate({.source = {"test", "(set! x 2) (?)"}, .atomic = true});
  CHECK(heard.ending() == Ending::Failed);
  CHECK_THAT(heard.result, ContainsSubstring("during an atomic one"));
  CHECK(eval("x") == "1");
}

TEST_CASE_METHOD(Server, "an evaluation is dropped if its client leaves while it waits behind an atomic one") {
  eval("(define x 1)");
  const std::jthread first([this] { evaluate({.source = {"test", "(sleep 1000)"}, .atomic = true}); });
  REQUIRE(eventually([&] { return session().is_in_atomic(); }));
  Heard leaving;
  leaving.leaves_at_once = true;
  CHECK(failure_of([&] { session().evaluate(request_for("(set! x 2)"), leaving); }) == Failure::Unavailable);
  session().interrupt(vm::EvaluationId::None);
  CHECK(eval("x") == "1");
}

TEST_CASE_METHOD(Server, "atomic evaluations from many clients take turns") {
  eval("(define n 0)");
  std::vector<std::jthread> clients;
  for (int client = 0; client < 8; ++client) {
    clients.emplace_back([this, fails = client % 2 == 0] {
      const std::string text = "(let ((seen n)) (sleep 0.01) (set! n (+ seen 1)))";
      evaluate({.source = {"test", fails ? text + "(car 0)" : text}, .atomic = true});
    });
  }
  clients.clear();
  CHECK(eval("n") == "4");

  detach(kSpin);
  CHECK(failure_of([&] { evaluate({.source = {"test", "1"}, .atomic = true}); }) == Failure::Refused);
}

}  // namespace
}  // namespace cradle::tests

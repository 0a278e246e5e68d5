// What a session keeps: through restarts, commits that fail, damage, and its own removal.
#include <thread>

#include "daemon/limits.h"
#include "storage/versions.h"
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

// ---- Durability

TEST_CASE_METHOD(Server, "output comes at once, and a value only when it is in the store") {
  std::vector<storage::Origin> head_at_each_text;
  Heard listener;
  listener.on_text = [&](Channel channel) {
    head_at_each_text.push_back(store->head(session().id()).note.origin);
    if (channel == Channel::Output) eval("(set! go #t)");
  };
  const Heard heard =
      evaluate(request_for("(define go #f) (display 1) (let wait () (unless go (wait))) 42"), "s", listener);
  CHECK((heard.output == "1" && heard.result == "42"));
  CHECK(head_at_each_text.at(1) == storage::Origin::Evaluate);
  CHECK(store->find_version({session().id(), heard.conclusion.value().version}).value().note.result == "42");
}

TEST_CASE_METHOD(Server, "a session is the same after every restart, whatever its heap went through") {
  const bool real_time = GENERATE(false, true);
  sessions->purge("s");
  create("s", {.max_heap_bytes = 8 << 20, .real_time = real_time});
  eval(
      "(define keep (make-vector 5000 '())) (define sum 0)"
      "(define (churn seed) (do ((i 0 (+ i 1))) ((= i (* 30 (modulo seed 40))))"
      "  (vector-set! keep (modulo (* seed i 31) 5000) (list (* 1.5 i) (make-string (modulo i 300) #\\x) i))))"
      "(define (total) (let ((t 0)) (vector-for-each (lambda (x) (when (pair? x)"
      "  (set! t (+ t (car x) (string-length (cadr x)) (caddr x))))) keep) t))");
  for (int seed = 1; seed <= 12; ++seed) {
    eval("(churn " + std::to_string(seed * 7) + ")" + (seed % 5 == 0 ? "(gc)" : ""));
    daemon::Session::Hold hold = session().hold();
    REQUIRE(storage::Image(hold.machine().image()) == read_image(*store, hold.head()));
  }
  const std::string total = eval("(total)");
  restart();
  CHECK(eval("(total)") == total);
  CHECK((session().hold().machine().vm().limits().step_work != 0) == real_time);
}

TEST_CASE_METHOD(Server, "a running computation is checkpointed, and goes on after a restart") {
  detach(kCountForEver);
  const storage::VersionNumber started = session().info().version;
  REQUIRE(eventually([&] { return session().info().version > started; }));
  const long long before = std::stoll(eval("n"));
  restart();
  CHECK(session().info().state == State::Running);
  CHECK(eventually([&] { return std::stoll(eval("n")) > before; }));
}

TEST_CASE_METHOD(Server, "a computation that fills much memory is checkpointed too, without its garbage") {
  // A machine that stalls may checkpoint a list while it is still being made, and so is no garbage yet.
  CHECK(eventually([this] {
    sessions->purge("s");
    create("s");
    detach("(define kept (iota 300000)) (length (iota 300000)) " + kSpin);
    REQUIRE(eventually([this] { return session().info().image_bytes > 300'000 * 8; }));
    REQUIRE(eval("(length (iota 300000)) (length kept)") == "300000");
    return session().info().image_bytes < 310'000 * 8;
  }));
}

TEST_CASE_METHOD(Server, "a sleeper wakes after a restart with nobody asking, also when it is overdue") {
  detach("(display \"a\") (sleep 0.3) (display \"b\") 7");
  const storage::HistoryId id = session().id();
  REQUIRE(eventually([&] { return session().info().state != State::Running; }));
  sessions.reset();
  std::this_thread::sleep_for(std::chrono::milliseconds(GENERATE(0, 400)));
  restart();
  REQUIRE(eventually([&] { return store->head(id).state == State::Idle; }));
  const Heard heard = attach();
  CHECK((heard.output == "ab" && heard.result == "7"));
}

TEST_CASE_METHOD(Server, "a commit that fails gives an error and no value, and work goes on afterwards") {
  eval("(define x 1)");
  const std::string version = std::to_string(session().info().version);
  alter_store("CREATE TRIGGER broken BEFORE INSERT ON versions BEGIN SELECT RAISE(FAIL, 'no room'); END");
  Heard heard;
  CHECK_THROWS_WITH(session().evaluate(request_for("(set! x 2) x"), heard),
                    ContainsSubstring("back at version " + version));
  CHECK(heard.result.empty());
  alter_store("DROP TRIGGER broken");
  CHECK(eval("x") == "1");
  CHECK(session().info().trouble.empty());
}

TEST_CASE_METHOD(Server, "a computation outlives checkpoints that fail") {
  detach(kCountForEver);
  alter_store("CREATE TRIGGER broken BEFORE INSERT ON versions BEGIN SELECT RAISE(FAIL, 'no room'); END");
  REQUIRE(eventually([&] { return !session().info().trouble.empty(); }));
  const storage::VersionNumber stuck = session().info().version;
  alter_store("DROP TRIGGER broken");
  CHECK(eventually([&] { return session().info().version > stuck && session().info().trouble.empty(); }));
  CHECK(session().info().state == State::Running);
}

TEST_CASE_METHOD(Server, "a request that is made again runs once, before its end and after, across restarts") {
  eval("(define n 0) (define go #f)");
  EvaluationRequest request = request_for("(set! n (+ n 1)) (display \"x\") (let wait () (unless go (wait))) n");
  request.request_id = "once";
  request.detach = true;
  const vm::EvaluationId first = evaluate(request).evaluation;
  restart();
  CHECK(evaluate(request).evaluation == first);
  sessions->remove("s");
  sessions->restore("s")->resume();
  CHECK(evaluate(request).evaluation == first);

  request.detach = false;
  eval("(set! go #t)");
  CHECK(evaluate(request).result == "1");
  eval("'another");
  restart();
  CHECK(evaluate(request).result == "1");
  CHECK(eval("n") == "1");
}

TEST_CASE_METHOD(Server, "an open file goes on at its position after a restart, or fails alone if it is gone") {
  const std::filesystem::path own = sessions->folders().make(session().id());
  folder.write(own / "in", "1 2 3");
  eval("(define in (open-input-file \"in\")) (define out (open-output-file \"out\")) (write (read in) out)");
  restart();
  eval("(write (read in) out)");
  CHECK(read_file(own / "out") == "12");

  restart();
  std::filesystem::remove(own / "out");
  CHECK(evaluate(request_for("(write 0 out)")).ending() == Ending::Failed);
  CHECK(eval("(read in)") == "3");
}

TEST_CASE_METHOD(Server, "a full heap is an error that leaves the session usable, also after a restart") {
  create("small", {.max_heap_bytes = GENERATE(as<std::size_t>(), daemon::kMinHeapBytes, std::size_t{2} << 20)});
  CHECK(evaluate(request_for("(define all '()) (let grow () (set! all (cons all all)) (grow))"), "small").ending() ==
        Ending::Failed);
  restart();
  CHECK(eval("(set! all '()) (length (make-list 1000 0))", "small") == "1000");
}

// ---- Images that come and go

TEST_CASE_METHOD(Server, "an image from outside arrives paused, and one that fails the verifier changes nothing") {
  detach(kCountForEver);
  storage::Image image = read_image(*store, session().checkpoint());
  create("t");
  session("t").hold().replace(image, {storage::Origin::Pull});
  CHECK(session("t").info().state == State::Paused);
  CHECK(sessions->create("u", image, {}, {})->info().state == State::Paused);

  image.put({vm::Section::Cells, 0}, {});
  CHECK(failure_of([&] { session("t").hold().replace(image, {}); }) == Failure::Damaged);
  CHECK(failure_of([&] { sessions->create("v", image, {}, {}); }) == Failure::Damaged);
  CHECK((session("t").info().version == 2 && !sessions->find("v")));
}

TEST_CASE_METHOD(Server, "a session whose head is damaged says so, and can be rolled back") {
  // With no checkpoint on the way, so that the versions' numbers are known.
  for (const char* text : {"(define x 1)", "(set! x 2)"}) evaluate({.source = {"test", text}, .atomic = true});
  alter_store("UPDATE versions SET top = x'0000' WHERE number = 3");
  restart();
  CHECK_THROWS_WITH(eval("x"), ContainsSubstring("version 3 is damaged"));
  CHECK_FALSE(session().info().trouble.empty());
  session().roll_back(2);
  CHECK(eval("x") == "1");
}

TEST_CASE_METHOD(Server, "a removed session comes back paused within a week, and is gone with its files after") {
  eval("(with-output-to-file \"note\" (lambda () (write 1)))");
  detach(kSpin);
  const std::filesystem::path own = sessions->folders().make(session().id());
  sessions->remove("s");
  CHECK_FALSE(sessions->find("s"));
  sessions->purge_expired(storage::wall_clock() + 6 * daemon::kDay);
  CHECK(sessions->restore("s")->info().state == State::Paused);
  CHECK(eval("(with-input-from-file \"note\" read)") == "1");

  sessions->remove("s");
  sessions->purge_expired(storage::wall_clock() + 8 * daemon::kDay);
  CHECK(failure_of([&] { sessions->restore("s"); }) == Failure::NotFound);
  CHECK_FALSE(exists(own));
}

}  // namespace
}  // namespace cradle::tests

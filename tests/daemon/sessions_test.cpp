// Sessions on real SQLite, in this process: what happens between clients, workers and the store.
#include "daemon/sessions.h"

#include <array>
#include <atomic>
#include <future>
#include <latch>

#include "daemon/history.h"
#include "daemon/limits.h"
#include "storage/sqlite/database.h"
#include "storage/sqlite_store.h"
#include "storage/upkeep.h"
#include "storage/versions.h"
#include "tests/support/catch.h"
#include "tests/support/failure.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace cradle::tests {
namespace {

using daemon::EvaluationRequest;
using storage::Failure;
using vm::Channel;
using vm::Ending;
using vm::State;

const std::string kSpin = "(let spin () (spin))";
const std::string kCountForEver = "(define n 0) (let count () (set! n (+ n 1)) (count))";
const std::string kOneLongStep = "(expt 7 30000000)";

struct Heard final : daemon::Listener {
  void started(vm::EvaluationId id) override {
    evaluation = id;
    on_start(id);
  }
  void text(Channel channel, std::string_view text) override {
    on_text(channel);
    (channel == Channel::Output ? output : result) += text;
  }
  void dropped(std::uint64_t bytes) override { dropped_bytes += bytes; }
  bool is_gone() override { return leaves_at_once; }

  Ending ending() const { return conclusion.value().outcome.ending; }

  std::function<void(vm::EvaluationId)> on_start = [](vm::EvaluationId /*id*/) {};
  std::function<void(Channel)> on_text = [](Channel /*channel*/) {};
  bool leaves_at_once = false;
  vm::EvaluationId evaluation = {};
  std::string output;
  std::string result;
  std::uint64_t dropped_bytes = 0;
  std::optional<daemon::Conclusion> conclusion;
};

EvaluationRequest request_for(const std::string& text) { return {.source = {"test", text}}; }

struct Server {
  Server() {
    restart();
    create("s");
  }

  void restart(std::size_t memory_budget = 1 << 30) {
    sessions.reset();
    sessions.emplace(*store, daemon::Folders(folder / "files", {folder / "store.db"}), 2, memory_budget);
    sessions->go_on();
  }
  void create(const std::string& name, const storage::Settings& settings = {}) {
    sessions->create(name, vm::Dialect::R7rs, settings);
  }
  daemon::Session& session(const std::string& name = "s") { return *sessions->get(name); }

  Heard evaluate(const EvaluationRequest& request, const std::string& name = "s", Heard heard = {}) {
    heard.conclusion = sessions->get(name)->evaluate(request, heard);
    return heard;
  }
  std::string eval(const std::string& text, const std::string& name = "s") {
    return evaluate(request_for(text), name).result;
  }
  vm::EvaluationId detach(const std::string& text, const std::string& name = "s") {
    return evaluate({.source = {"test", text}, .detach = true}, name).evaluation;
  }
  Heard attach(vm::EvaluationId evaluation = {}) {
    Heard heard;
    heard.conclusion = session().attach(evaluation, heard);
    return heard;
  }
  bool comes_to(State state, const std::string& name = "s") {
    return eventually([&] { return session(name).info().state == state; });
  }
  void alter_store(const std::string& sql) const {
    storage::sqlite::Database(folder / "store.db", storage::sqlite::Access::Write).run_script(sql);
  }

  ScratchFolder folder;
  std::unique_ptr<storage::Store> store = storage::open_sqlite_store(folder / "store.db");
  std::optional<daemon::Sessions> sessions;
};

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
  detach("(define kept (iota 300000)) (length (iota 300000)) " + kSpin);
  REQUIRE(eventually([&] { return session().info().image_bytes > 300'000 * 8; }));
  CHECK(eval("(length (iota 300000)) (length kept)") == "300000");
  CHECK(session().info().image_bytes < 310'000 * 8);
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

// ---- Stopping work

TEST_CASE_METHOD(Server, "an interrupt ends a loop, a sleep or one long step, and keeps what was done") {
  const std::string work = GENERATE(as<std::string>(), kSpin, "(sleep 1000)", kOneLongStep);
  std::latch begun(1);
  Heard listener;
  listener.on_text = [&](Channel /*channel*/) { begun.count_down(); };
  auto heard =
      std::async([&] { return evaluate(request_for("(define x 5) (display 1) (sleep 0.01)" + work), "s", listener); });
  begun.wait();
  std::this_thread::sleep_for(std::chrono::milliseconds(50));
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
  std::this_thread::sleep_for(std::chrono::milliseconds(50));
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

// ---- Atomic evaluations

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

// ---- Sharing the daemon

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

// ---- The sandbox

TEST_CASE_METHOD(Server, "a session reaches its own folder and the allowed ones, and nothing of the daemon's") {
  const ScratchFolder outside;
  outside.write("secret", "1");
  folder.write("shared", "2");
  create_symlink(outside / "secret", folder / "link");
  eval("(with-output-to-file \"mine\" (lambda () (write 3)))");
  create("t", {.allowed_dirs = {folder.path()}});
  const auto read_in_t = [&](const std::filesystem::path& path) {
    return eval("(with-input-from-file \"" + path.string() + "\" read)", "t");
  };

  CHECK(read_in_t(folder / "shared") == "2");
  for (const auto& path :
       {outside / "secret", folder / "link", folder / "store.db", sessions->folders().make(session().id()) / "mine"}) {
    CHECK_THAT(read_in_t(path), ContainsSubstring("outside the folders"));
  }
  CHECK(eval("(get-environment-variables)") == "()");
  CHECK(evaluate(request_for("(exit 3)")).conclusion.value().outcome.exit_status == 3);
  CHECK(eval("'alive") == "alive");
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

TEST_CASE_METHOD(Server, "names and settings that cannot be are refused") {
  for (const std::string& name : {std::string(), std::string(101, 'x'), std::string("a/b"), std::string("@a"),
                                  std::string(".a"), std::string("-a"), std::string("a\n")}) {
    CHECK(failure_of([&] { create(name); }) == Failure::Invalid);
  }
  for (const storage::Settings& settings :
       {storage::Settings{1}, {UINT64_MAX}, {0, {"relative"}}, {0, {folder / "missing"}}}) {
    CHECK(failure_of([&] { create("t", settings); }) == Failure::Invalid);
  }
  CHECK(failure_of([&] { create("s"); }) == Failure::Exists);
}

TEST_CASE_METHOD(Server, "a full heap is an error that leaves the session usable, also after a restart") {
  create("small", {.max_heap_bytes = GENERATE(as<std::size_t>(), daemon::kMinHeapBytes, std::size_t{2} << 20)});
  CHECK(evaluate(request_for("(define all '()) (let grow () (set! all (cons all all)) (grow))"), "small").ending() ==
        Ending::Failed);
  restart();
  CHECK(eval("(set! all '()) (length (make-list 1000 0))", "small") == "1000");
}

}  // namespace
}  // namespace cradle::tests

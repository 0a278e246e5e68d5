// Several real daemons on one real PostgreSQL, as an operator and clients meet them.
#include <atomic>
#include <csignal>
#include <cstdlib>
#include <future>
#include <random>
#include <set>
#include <span>
#include <thread>

#include "tests/support/api_client.h"
#include "tests/support/catch.h"
#include "tests/support/cradle.h"
#include "tests/support/daemon_process.h"
#include "tests/support/postgres.h"

namespace cradle::tests {
namespace {

using namespace std::chrono_literals;
using Words = Cradle::Words;

const std::string kCountSlowly = "(do ((i 0 (+ i 1))) ((= i 150) 'done) (display i) (newline) (sleep 0.01))";

std::string slow_count() {
  std::string lines;
  for (int line = 0; line < 150; ++line) lines += std::to_string(line) + "\n";
  return lines + "done";
}

// A daemon with a home of its own. Its `cradle` never starts another.
struct Node : Cradle {
  Node() {
    environment["CRADLE_SERVER"] = home.address();
    create_directories(home.folder());
  }

  void start() { daemon.emplace(home, options); }
  void end_with(int signal) {
    daemon->signal(signal);
    daemon->wait();
  }
  bool has_logged(const std::string& event) const {
    return daemon->errors().find("event=" + event) != std::string::npos;
  }
  // A machine that is very busy can cost a daemon its lease, which a user would meet by trying again too.
  bool comes_to_say(const Words& words, const std::string& text) const {
    return eventually([&] { return run(words).output.find(text) != std::string::npos; });
  }

  proto::Home home{folder / "home"};
  Words options;
  std::optional<DaemonProcess> daemon;
};

struct Cluster {
  // A daemon has a lease that no load on the machine can make run out, unless a test waits for just that.
  void start(Node& node, const std::string& lease = "600", bool listens = true) const {
    node.options = {"--store", url, "--lease", lease};
    if (listens) node.options.insert(node.options.end(), {"--listen", "127.0.0.1:0"});
    node.start();
  }
  void start(std::size_t count) {
    for (Node& node : std::span(nodes).first(count)) start(node);
  }
  // As if the time of its lease had then passed.
  void kill_and_expire(Node& node) const {
    node.end_with(SIGKILL);
    ask("UPDATE members SET expires = now() WHERE name LIKE '%:" + node.home.folder().string() + "'");
  }
  ~Cluster() {
    for (const Node& node : nodes) {
      if (node.daemon) CHECK_THAT(node.daemon->errors(), !ContainsSubstring(Postgres::kPassword));
    }
  }

  std::string ask(const std::string& sql) const { return Postgres::ask(url, "SET search_path = cradle; " + sql); }
  bool comes_to(const std::string& sql, const std::string& answer) const {
    return eventually([&] { return ask(sql) == answer; });
  }
  // By the database alone, since asking a daemon about a session would make it take the session.
  bool comes_to_rest(const std::string& session) const {
    return comes_to("SELECT due IS NULL FROM leases JOIN histories ON id = history WHERE name = '" + session + "'",
                    "t");
  }

  Postgres& postgres = Postgres::shared();
  std::string url = postgres.new_database();
  std::array<Node, 3> nodes;
  Node& one = nodes[0];
  Node& two = nodes[1];
  Node& three = nodes[2];
};

TEST_CASE_METHOD(Cluster, "messages between daemons arrive once and in order, though the sender's is killed",
                 "[post]") {
  start(2);
  one.must({"new", "sender"});
  two.must({"new", "receiver"});
  two.eval("receiver",
           "(define got '()) (register 'box (spawn (lambda () (do () (#f) (let ((n (?))) (set! got (cons n got)))))))");
  two.must({"link", "sender", "receiver"});
  one.must({"eval", "sender", "--detach",
            "(do ((i 0 (+ i 1))) ((= i 400)) (! (whereis 'box (node \"receiver\")) i) (sleep 0.005))"});
  REQUIRE(two.comes_to_say({"eval", "receiver", "(pair? got)"}, "#t"));
  kill_and_expire(one);
  REQUIRE(two.comes_to_say({"eval", "receiver", "(eqv? (car got) 399)"}, "#t"));
  CHECK(two.comes_to_say({"eval", "receiver", "(equal? (reverse got) (iota 400))"}, "#t"));
}

TEST_CASE_METHOD(Cluster, "letters that were collected under an earlier lease are turned away", "[post]") {
  start(2);
  ApiClient client(one.home.address());
  for (const char* name : {"sender", "receiver"}) client.create(name);
  one.must({"link", "sender", "receiver"});
  const auto deliver = [&](std::uint8_t epoch) {
    const std::string parcel = encoded_field(1, encoded_field(1, "receiver")) + encoded_field(2, "sender") +
                               encoded_field(3, encoded_field(3, "noise")) + encoded_field(4, epoch);
    return client.call("/cradle.v1.Processes/Deliver", parcel);
  };
  CHECK_THAT(deliver(1), ContainsSubstring("cannot read it"));
  client.call("/cradle.v1.Daemon/Release", encoded_field(1, "sender"));
  two.eval("sender", "1");
  CHECK_THROWS_WITH(deliver(1), ContainsSubstring("taken the sender over"));
  CHECK_THAT(deliver(2), ContainsSubstring("cannot read it"));
}

TEST_CASE_METHOD(Cluster, "any daemon answers for any session, which stays where it is") {
  start(2);
  one.must({"new", "s"});
  CHECK(two.eval("s", "(define x 20) (display \"hi\") (newline) (+ x 1)") == "hi\n21");
  CHECK(two.run({"eval", "s", "-"}, std::string(10 << 20, ' ') + "x").output == "20\n");
  two.must({"tag", "s", "early"});
  two.eval("s", "(set! x 30)");
  CHECK_THAT(two.must({"diff", "s", "early"}), ContainsSubstring("30"));
  two.must({"rollback", "s", "early"});
  two.must({"export", "s", "-o", "s.cradle"});
  two.must({"import", "s.cradle", "imported"});
  two.must({"fork", "s", "forked"});
  two.must({"mv", "s", "t"});
  CHECK(ask("SELECT max(epoch) FROM leases") == "1");

  two.must({"rm", "forked"});
  two.must({"undelete", "forked"});
  for (const char* name : {"t", "imported", "forked"}) CHECK(one.eval(name, "x") + two.eval(name, "x") == "2020");
  CHECK(one.must({"ls", "--json"}) == two.must({"ls", "--json"}));
  CHECK_THAT(two.run({"eval", "s", "1"}).errors, ContainsSubstring("no session named"));

  Process client(two.command({"eval", "t", "(display \"spinning\") (let spin () (spin))"}));
  client.wait_for_output("spinning");
  client.signal(SIGINT);
  CHECK(client.wait().status == 130);
  CHECK(one.field({"info", "t"}, "state") == "idle");
  CHECK_THAT(one.must({"daemon", "status"}),
             ContainsSubstring(two.home.folder()) && !ContainsSubstring(Postgres::kPassword));
}

TEST_CASE_METHOD(Cluster, "a token works at every daemon, gains nothing by being passed on, and is revoked at all") {
  start(2);
  for (const char* name : {"mine", "yours"}) one.must({"new", name});
  one.must({"token", "new", "some", "-o", "token", "--only", "mine", "--only", "@bit"});
  one.must({"device", "token", "bit"});
  Cradle remote;
  remote.environment["CRADLE_SERVER"] = two.field({"daemon", "status"}, "tcp_address");
  remote.environment["CRADLE_TOKEN_FILE"] = one.folder / "token";

  CHECK(remote.eval("mine", "1") == "1");
  CHECK_THAT(remote.run({"eval", "yours", "1"}).errors, ContainsSubstring("only within mine"));
  CHECK_THAT(remote.run({"store", "prune"}).errors, ContainsSubstring("only within mine"));
  CHECK(remote.run({"device", "token", "bit"}).status == 1);
  one.must({"token", "rm", "some"});
  CHECK_THAT(remote.run({"ls"}).errors, ContainsSubstring("missing or revoked"));
  remote.environment.erase("CRADLE_SERVER");
}

TEST_CASE_METHOD(Cluster, "what ran and slept in a daemon goes on in another, unasked, when it dies or stops") {
  const int signal = GENERATE(SIGKILL, SIGTERM);
  start(2);
  for (const char* name : {"runs", "sleeps", "times-out"}) one.must({"new", name});
  one.must({"eval", "sleeps", "--detach", "(sleep 4) 'woke"});
  one.must({"eval", "times-out", "--detach", "--timeout", "4", "(sleep 1000)"});
  one.must({"eval", "runs", "--detach", kCountSlowly});
  signal == SIGKILL ? kill_and_expire(one) : one.end_with(signal);

  for (const char* name : {"runs", "sleeps", "times-out"}) REQUIRE(comes_to_rest(name));
  CHECK(two.must({"attach", "runs"}) == slow_count());
  CHECK(two.must({"attach", "sleeps"}) == "woke");
}

TEST_CASE_METHOD(Cluster, "a call for the session of a daemon that has died waits for the take-over") {
  start(one, "3");
  start(two);
  one.must({"new", "s"});
  one.eval("s", "(define x 1)");
  one.end_with(SIGKILL);
  CHECK(two.eval("s", "x") == "1");
}

TEST_CASE_METHOD(Cluster, "a daemon that wakes after its lease has run out changes nothing, and joins again") {
  start(one, "4");
  start(two);
  one.must({"new", "s"});
  one.must({"eval", "s", "--detach", "(define n 0) (define x 'old) (let count () (set! n (+ n 1)) (count))"});
  Process follower(two.command({"eval", "s", "(display \"waiting\") (sleep 1000)"}));
  follower.wait_for_output("waiting");
  one.daemon->signal(SIGSTOP);
  CHECK_THAT(follower.wait().errors, ContainsSubstring("went away"));
  two.must({"interrupt", "s"});
  const std::string count = two.eval("s", "(set! x 'new) n");
  const std::string version = two.field({"info", "s"}, "version");

  one.daemon->signal(SIGCONT);
  REQUIRE(comes_to("SELECT count(*) FROM members", "2"));
  CHECK(one.has_logged("leases-lost"));
  CHECK(one.comes_to_say({"info", "s", "--json"}, "\"version\": " + version + ","));
  CHECK(one.comes_to_say({"eval", "s", "(list x n)"}, "(new " + count + ")"));
}

TEST_CASE_METHOD(Cluster, "without its database a daemon says so, and then goes on by itself") {
  for (Node* node : {&one, &two}) start(*node, "6");
  one.must({"new", "s"});
  one.must({"new", "runs"});
  one.eval("s", "(define x 1)");
  one.must({"eval", "runs", "--detach", kCountSlowly});
  postgres.stop();
  for (const Node* node : {&one, &two}) {
    const Finished failed = node->run({"eval", "s", "(set! x 2)"});
    CHECK(failed.status == 1);
    CHECK_THAT(failed.errors,
               ContainsSubstring("cannot reach the database") && !ContainsSubstring(Postgres::kPassword));
    REQUIRE(eventually([&] { return node->has_logged("database-lost"); }));
    CHECK(eventually([&] { return !ApiClient(node->home.address()).is_serving(); }));
  }
  const Finished late = tests::run(DaemonProcess::command(three.home, {"--store", url}));
  CHECK_THAT(late.errors, ContainsSubstring("cannot reach the database") && !ContainsSubstring(Postgres::kPassword));
  CHECK_THAT(tests::run(DaemonProcess::command(three.home, {url})).errors, !ContainsSubstring(Postgres::kPassword));

  postgres.start();
  REQUIRE(comes_to_rest("runs"));
  CHECK(two.comes_to_say({"attach", "runs"}, slow_count()));
  CHECK(two.comes_to_say({"eval", "s", "x"}, "1"));
  for (const Node* node : {&one, &two}) CHECK(eventually([&] { return ApiClient(node->home.address()).is_serving(); }));
}

TEST_CASE_METHOD(Cluster, "a commit that was made though its answer was lost is not made again, and its work goes on") {
  start(1);
  ApiClient client(one.home.address());
  client.create("s");
  client.eval("s", "(define n 0)");
  // With a standby that never answers, a commit is made and then waits, which is when its connection is cut.
  const auto lose_the_answer = [&](const std::function<void()>& call) {
    const auto wait_for_standby = [&](const std::string& name) {
      Postgres::ask(url, "ALTER SYSTEM SET synchronous_standby_names = '" + name + "'");
      ask("SELECT pg_reload_conf()");
      REQUIRE(comes_to("SHOW synchronous_standby_names", name));
      // It is the checkpointer that acts on the setting, and it looks between two checkpoints.
      ask("CHECKPOINT; CHECKPOINT");
    };
    wait_for_standby("nobody");
    auto answer = std::async(std::launch::async, call);
    CHECK(
        comes_to("SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
                 "WHERE wait_event = 'SyncRep' AND query NOT LIKE '%members%'",
                 "t"));
    wait_for_standby("");
    CHECK_THROWS_WITH(answer.get(), ContainsSubstring("may or may not"));
  };

  lose_the_answer([&] { client.eval("s", "(set! n (+ n 1)) n", "once"); });
  CHECK(client.eval("s", "(set! n (+ n 1)) n", "once") == "1");
  lose_the_answer([&] { client.detach("s", "(set! n (+ n 10))"); });
  REQUIRE(comes_to_rest("s"));
  CHECK(client.eval("s", "n") == "11");
}

TEST_CASE_METHOD(Cluster, "any daemon answers for any device, and an agent finds another daemon when its own dies") {
  start(3);
  three.folder.write("pi.token", three.must({"device", "token", "pi"}));
  const auto address_of = [](const Node& node) { return node.field({"daemon", "status"}, "tcp_address"); };
  const Process agent(
      {{program_path("cradle-agent"), "--state", three.folder / "flash", "--flash", "1M", "--connect",
        "127.0.0.1:1," + address_of(one) + "," + address_of(two), "--token-file", three.folder / "pi.token"}});
  REQUIRE(three.comes_to_say({"eval", "@pi", "(+ 1 2)"}, "3"));
  for (const Node& node : nodes) CHECK(node.field({"device", "ls"}, "online") == "true");

  two.must({"new", "s"});
  two.must({"eval", "s", "--detach", "(define x 1) (sleep 1000)"});
  REQUIRE(two.comes_to_say({"eval", "s", "x"}, "1"));
  three.must({"push", "s", "pi"});
  CHECK(two.eval("@pi", "(set! x 2) x") == "2");

  kill_and_expire(one);
  REQUIRE(three.comes_to_say({"eval", "@pi", "x"}, "2"));
  three.must({"pull", "pi"});
  CHECK(three.eval("s", "x") == "2");
  three.must({"device", "rm", "pi"});
  CHECK(two.must({"device", "ls", "--json"}) == "[]");
}

TEST_CASE_METHOD(Cluster, "a store moves from SQLite to PostgreSQL and back, with its history and what runs in it") {
  const Cradle alone;
  alone.must({"new", "s"});
  alone.eval("s", "(define x (make-vector 50000 'first))");
  alone.must({"tag", "s", "first"});
  alone.eval("s", "(set! x 'second)");
  alone.must({"new", "runs"});
  alone.must({"eval", "runs", "--detach", kCountSlowly});
  const std::string log = alone.must({"log", "s", "--json"});
  CHECK_THAT(alone.must({"store", "copy", "home/cradle.db", url}),
             StartsWith("copied 2 sessions") && !ContainsSubstring(Postgres::kPassword));
  CHECK_THAT(alone.run({"store", "copy", "home/cradle.db", url}).errors, ContainsSubstring("is not empty"));
  CHECK_THAT(alone.run({"store", "copy", url, "home/cradle.db"}).errors, ContainsSubstring("a daemon is using"));

  start(1);
  REQUIRE(comes_to_rest("runs"));
  CHECK(one.must({"log", "s", "--json"}) == log);
  one.must({"store", "backup", "-o", alone.folder / "backup.db"});
  alone.must({"store", "copy", url, "back.db"});
  for (const char* file : {"back.db", "backup.db"}) {
    alone.must({"store", "restore", file});
    CHECK(alone.must({"log", "s", "--json"}) == log);
    CHECK(alone.must({"attach", "runs"}) == slow_count());
    alone.must({"rollback", "s", "first"});
    CHECK(alone.eval("s", "(vector-ref x 49999)") == "first");
  }
}

// ---- Faults at random

// Notes every version that is ever committed, beyond the reach of pruning and of any constraint.
constexpr const char* kAudit = R"sql(
CREATE TABLE audit (history BIGINT, number BIGINT, epoch BIGINT);
CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  INSERT INTO audit SELECT history, NEW.number, epoch FROM leases WHERE history = NEW.history;
  RETURN NEW;
END $$;
CREATE TRIGGER note AFTER INSERT ON versions FOR EACH ROW EXECUTE FUNCTION note())sql";

constexpr const char* kKeepWhatComes = R"scheme(
(define got '())
(register 'box (spawn (lambda () (do () (#f) (let ((number (?))) (set! got (cons number got)))))))
)scheme";

constexpr const char* kSendNumbers = R"scheme(
(define sent 0)
(define enough #f)
(define box (whereis 'box (node "1")))
(spawn (lambda () (do () (enough) (set! sent (+ sent 1)) (! box sent) (sleep 0.05))))
)scheme";

struct Storm : Cluster {
  // Asks one daemon after another until one answers.
  std::string eval_anywhere(std::mt19937& dice, const std::string& session, const std::string& text,
                            const std::string& request_id) const {
    std::string value;
    const bool is_answered = eventually([&] {
      try {
        value = ApiClient(nodes[dice() % nodes.size()].home.address(), 4s).eval(session, text, request_id);
        return true;
      } catch (const CallFailed&) {
        return false;
      }
    });
    return is_answered ? value : "no answer";
  }

  void strike(int kind) {
    Node& victim = nodes[random() % nodes.size()];
    if (kind == 0) {
      victim.end_with(SIGKILL);
      std::this_thread::sleep_for(random() % 2 * 1500ms);
      victim.start();
    } else if (kind == 1) {
      victim.daemon->signal(SIGSTOP);
      CHECK(comes_to("SELECT count(*) FROM members WHERE address = '" + victim.home.address() + "'", "0"));
      std::this_thread::sleep_for(500ms);
      victim.daemon->signal(SIGCONT);
    } else {
      random() % 2 == 0 ? postgres.crash() : postgres.stop();
      postgres.start();
    }
  }

  std::mt19937 random{1};
};

// $CRADLE_TEST_FAULTS makes it longer.
TEST_CASE_METHOD(Storm, "under kill -9, freezes and restarts of PostgreSQL nothing is lost, doubled or forked",
                 "[faults]") {
  const char* const wanted = std::getenv("CRADLE_TEST_FAULTS");
  const int faults = wanted != nullptr ? std::stoi(wanted) : 6;
  const std::vector<std::string> work{"", "(vector-set! v (modulo n 16) (make-string 9000 #\\x))", "(sleep 0.11)"};
  for (Node& node : nodes) start(node, "1", false);
  ask(kAudit);
  for (std::size_t session = 0; session < work.size(); ++session) {
    const std::string name = std::to_string(session);
    REQUIRE(eventually([&] { return nodes[session].run({"new", name}).errors.find("exists") != std::string::npos; }));
    eval_anywhere(random, name, "(define n 0) (define v (make-vector 16))", "start");
  }
  // The first session also sends numbers to the second all the time.
  REQUIRE(eventually([&] { return one.run({"link", "0", "1"}).status == 0; }));
  eval_anywhere(random, "1", kKeepWhatComes, "receive");
  eval_anywhere(random, "0", kSendNumbers, "send");

  // Two clients count in each session, so between them they must hear each number once.
  std::vector<std::vector<std::string>> heard(2 * work.size());
  std::vector<std::jthread> clients;
  for (std::size_t client = 0; client < heard.size(); ++client) {
    clients.emplace_back([&, client, session = client / 2](const std::stop_token& stop) {
      const std::string count = "(let ((mine (+ n 1))) (set! n mine) " + work[session] + " mine)";
      for (std::mt19937 dice(client); !stop.stop_requested(); std::this_thread::sleep_for(10ms)) {
        const std::string request_id = std::to_string(client) + "/" + std::to_string(heard[client].size());
        heard[client].push_back(eval_anywhere(dice, std::to_string(session), count, request_id));
      }
    });
  }
  for (int fault = 0; fault < faults; ++fault) {
    std::this_thread::sleep_for(std::chrono::milliseconds(300 + random() % 700));
    nodes[random() % nodes.size()].run({"store", "prune", "--keep", "2", "--force"});
    strike(fault % 3);
  }
  clients.clear();

  for (std::size_t session = 0; session < work.size(); ++session) {
    std::multiset<std::string> numbers(heard[2 * session].begin(), heard[2 * session].end());
    numbers.insert(heard[2 * session + 1].begin(), heard[2 * session + 1].end());
    std::multiset<std::string> expected;
    while (expected.size() < numbers.size()) expected.insert(std::to_string(expected.size() + 1));
    CHECK(numbers == expected);
    CHECK(eval_anywhere(random, std::to_string(session), "n", "") == std::to_string(numbers.size()));
  }
  const std::string sent = eval_anywhere(random, "0", "(set! enough #t) sent", "enough");
  CHECK(std::stoi(sent) > 0);
  CHECK(eventually(
      [&] { return eval_anywhere(random, "1", "(equal? (reverse got) (iota " + sent + " 1))", "") == "#t"; }));
  // Each version has one successor, under the same lease or a later one; and the leases did move.
  CHECK(ask("SELECT count(*) FROM (SELECT number - lag(number) OVER w AS step, epoch - lag(epoch) OVER w AS moves "
            "FROM audit WINDOW w AS (PARTITION BY history ORDER BY number)) AS steps WHERE step <> 1 OR moves < 0") ==
        "0");
  CHECK(ask("SELECT max(epoch) > 1 FROM audit") == "t");
  CHECK(one.comes_to_say({"store", "check"}, "ok: 3 sessions"));
}

}  // namespace
}  // namespace cradle::tests

// A cluster under load, with faults at random.
#include <random>
#include <set>
#include <thread>

#include "tests/cluster/cluster.h"
#include "tests/support/api_client.h"
#include "tests/support/catch.h"
#include "tests/support/programs.h"
#include "tests/support/setting.h"

namespace cradle::tests {
namespace {

using namespace std::chrono_literals;

// Notes every version that is ever committed, beyond the reach of pruning and of any constraint.
constexpr const char* kAudit = R"sql(
CREATE TABLE audit (history BIGINT, number BIGINT, epoch BIGINT);
CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  INSERT INTO audit SELECT history, NEW.number, epoch FROM leases WHERE history = NEW.history;
  RETURN NEW;
END $$;
CREATE TRIGGER note AFTER INSERT ON versions FOR EACH ROW EXECUTE FUNCTION note())sql";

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

  Node& any_node() { return nodes[random() % nodes.size()]; }

  void kill_one() {
    Node& victim = any_node();
    victim.end_with(SIGKILL);
    if (random() % 2 == 1) std::this_thread::sleep_for(1500ms);  // Past its lease.
    victim.start();
  }

  void freeze_one() {
    Node& victim = any_node();
    victim.daemon->signal(SIGSTOP);
    CHECK(comes_to("SELECT count(*) FROM members WHERE address = '" + victim.home.address() + "'", "0"));
    std::this_thread::sleep_for(500ms);
    victim.daemon->signal(SIGCONT);
  }

  void restart_database() {
    if (random() % 2 == 0) {
      postgres.crash();
    } else {
      postgres.stop();
    }
    postgres.start();
  }

  std::mt19937 random{1};
};

// $CRADLE_TEST_FAULTS makes it longer.
TEST_CASE_METHOD(Storm, "under kill -9, freezes and restarts of PostgreSQL nothing is lost, doubled or forked",
                 "[faults]") {
  const int faults = setting("CRADLE_TEST_FAULTS", 6);
  const std::vector<std::string> work{"", "(vector-set! v (modulo n 16) (make-string 9000 #\\x))", "(sleep 0.11)"};
  for (Node& node : nodes) start(node, "1", Reach::UnixSocket);
  ask(kAudit);
  for (std::size_t session = 0; session < work.size(); ++session) {
    const std::string name = std::to_string(session);
    REQUIRE(eventually([&] { return nodes[session].run({"new", name}).errors.find("exists") != std::string::npos; }));
    eval_anywhere(random, name, "(define n 0) (define v (make-vector 16))", "start");
  }
  // The first session also sends numbers to the second all the time.
  REQUIRE(eventually([&] { return one.run({"link", "0", "1"}).status == 0; }));
  eval_anywhere(random, "1", kBox, "receive");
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
    any_node().run({"store", "prune", "--keep", "2", "--force"});
    switch (fault % 3) {
      case 0: kill_one(); break;
      case 1: freeze_one(); break;
      default: restart_database();
    }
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

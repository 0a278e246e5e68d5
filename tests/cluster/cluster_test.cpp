// Several real daemons on one real PostgreSQL, as an operator and clients meet them.
#include <csignal>
#include <future>

#include "tests/cluster/cluster.h"
#include "tests/support/api_client.h"
#include "tests/support/catch.h"
#include "tests/support/loopback.h"
#include "tests/support/programs.h"

namespace cradle::tests {
namespace {

TEST_CASE_METHOD(Cluster, "messages between daemons arrive once and in order, though the sender's is killed") {
  start(2);
  one.must({"new", "sender"});
  two.session("receiver", kBox);
  two.must({"link", "sender", "receiver"});
  one.must({"eval", "sender", "--detach",
            "(do ((i 0 (+ i 1))) ((= i 400)) " + send_to_box("receiver", "i") + " (sleep 0.005))"});
  REQUIRE(two.comes_to("receiver", "(pair? got)"));
  kill_and_expire(one);
  REQUIRE(two.comes_to("receiver", "(eqv? (car got) 399)"));
  CHECK(two.comes_to("receiver", "(equal? (reverse got) (iota 400))"));
}

TEST_CASE_METHOD(Cluster, "letters that were collected under an earlier lease are turned away") {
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
  CHECK(one.state("t") == "idle");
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
  if (signal == SIGKILL) {
    kill_and_expire(one);
  } else {
    one.end_with(signal);
  }

  for (const char* name : {"runs", "sleeps", "times-out"}) REQUIRE(comes_to_rest(name));
  CHECK(two.must({"attach", "runs"}) == slow_count());
  CHECK(two.must({"attach", "sleeps"}) == "woke");
}

TEST_CASE_METHOD(Cluster, "a call for the session of a daemon that has died waits for the take-over") {
  start(2);
  one.session("s", "(define x 1)");
  kill_and_expire(one, 2);
  CHECK(two.eval("s", "x") == "1");
}

// While the table `mercy` has its row no lease runs out in the database, however long the machine stalls a daemon.
constexpr const char* kMercy = R"sql(
CREATE TABLE mercy AS SELECT interval '1 hour' AS time;
CREATE FUNCTION spare() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  NEW.expires = NEW.expires + coalesce((SELECT time FROM mercy), interval '0');
  RETURN NEW;
END $$;
CREATE TRIGGER spare BEFORE INSERT OR UPDATE ON members FOR EACH ROW EXECUTE FUNCTION spare())sql";

TEST_CASE_METHOD(Cluster, "a daemon that wakes after its lease has run out changes nothing, and joins again") {
  start(two);
  ask(kMercy);
  start(one, "4");
  one.must({"new", "s"});
  one.must({"eval", "s", "--detach", "(define n 0) (define x 'old) (let count () (set! n (+ n 1)) (count))"});
  Process follower(two.command({"eval", "s", "(display \"waiting\") (sleep 1000)"}));
  follower.wait_for_output("waiting");
  one.daemon->signal(SIGSTOP);
  ask("DELETE FROM mercy");
  expire(one, 4);
  CHECK_THAT(follower.wait().errors, ContainsSubstring("went away"));
  two.must({"interrupt", "s"});
  const std::string count = two.eval("s", "(set! x 'new) n");
  const std::string version = two.version("s");

  one.daemon->signal(SIGCONT);
  REQUIRE(comes_to("SELECT count(*) FROM members", "2"));
  CHECK(one.has_logged("leases-lost"));
  CHECK(one.comes_to_say({"info", "s", "--json"}, "\"version\": " + version + ","));
  CHECK(one.comes_to_say({"eval", "s", "(list x n)"}, "(new " + count + ")"));
}

TEST_CASE_METHOD(Cluster, "without its database a daemon says so, and then goes on by itself") {
  // A daemon notices when it next renews its lease, so that is short. While it is alone, nobody can expel it.
  start(one, "6");
  one.session("s", "(define x 1)");
  one.must({"new", "runs"});
  start(two, "6");
  REQUIRE(eventually([&] { return one.run({"eval", "runs", "--detach", kCountSlowly}).status == 0; }));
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
  const DeadPort nobody;
  const Process agent(
      {{program_path("cradle-agent"), "--state", three.folder / "flash", "--flash", "1M", "--connect",
        nobody.address() + "," + address_of(one) + "," + address_of(two), "--token-file", three.folder / "pi.token"}});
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

}  // namespace
}  // namespace cradle::tests

// Processes and their messages, between real sessions and boards.
#include <fmt/core.h>

#include <csignal>
#include <random>
#include <thread>

#include "tests/devices/wired_board.h"
#include "tests/support/catch.h"
#include "tests/support/programs.h"
#include "tests/support/setting.h"

namespace cradle::tests {
namespace {

TEST_CASE("the supervisor of the guide starts its counter again, also after kill -9") {
  Bench bench;
  bench.must({"new", "shop"});
  bench.must({"load", "shop", source_path("examples/supervisor.scm")});
  CHECK(bench.eval("shop", "(!? 'counter '(add 5))") == "5");
  bench.kill_daemon();
  CHECK(bench.eval("shop", "(!? 'counter '(add 1))") == "6");
  CHECK(bench.eval("shop", "(!? 'counter '(add five) 0.1 'no-answer)") == "no-answer");
  CHECK_THAT(bench.run({"attach", "shop"}).errors, ContainsSubstring("failed: ") && ContainsSubstring("five"));
  CHECK(bench.eval("shop", "(!? 'counter '(add 1))") == "1");
  CHECK(bench.run({"attach", "shop"}).errors.empty());
  CHECK_THAT(bench.run({"attach", "shop", "--background"}).errors, ContainsSubstring("five"));
  CHECK(bench.state("shop") == "waiting");
  CHECK(bench.run({"eval", "shop", "--atomic", "(!? 'counter '(add 10)) (car 0)"}).status == 1);
  CHECK(bench.eval("shop", "(!? 'counter '(add 0))") == "1");
}

TEST_CASE("ps shows each process, and one can be interrupted alone") {
  Bench bench;
  bench.must({"new", "s"});
  bench.start("b");
  for (const std::string target : {"s", "@b"}) {
    bench.eval(target, "(define (serve) (recv ('stop #t))) (register (string->symbol \"a\\x1b;\") (spawn serve))");
    bench.eval(target, "(! (string->symbol \"a\\x1b;\") 'noise) (define napper (spawn (lambda () (sleep 1000))))");
    std::string listing;
    REQUIRE(eventually([&] { return (listing = bench.must({"ps", target})).find("running") == std::string::npos; }));
    CHECK_THAT(listing,
               ContainsSubstring("receiving  1 ") && ContainsSubstring("serve") && ContainsSubstring("sleeping"));
    CHECK(listing.find('\x1b') == std::string::npos);
    bench.must({"interrupt", target, "--process", bench.field({"ps", target}, "pid")});
    CHECK(bench.field({"ps", target}, "state") == "sleeping");
    CHECK_THAT(bench.refusal({"interrupt", target, "--process", "999"}), ContainsSubstring("no process 999"));
    bench.must({"interrupt", target});
    CHECK(bench.must({"ps", target, "--json"}) == "[]");
  }
}

TEST_CASE("nodes talk only while they are linked") {
  Bench bench;
  bench.session("a", "(define b (node \"b\"))");
  bench.session("b", kBox);
  CHECK_THAT(bench.refusal({"eval", "a", "(on b list)"}), ContainsSubstring("cradle link"));
  CHECK_THAT(bench.refusal({"link", "a", "c"}), ContainsSubstring("no session named \"c\""));
  bench.must({"link", "b", "a"});
  CHECK(bench.must({"links"}) == "a  b");
  CHECK(bench.eval("a", "(on b current-node)") == "#<node b>");
  CHECK_THAT(bench.refusal({"mv", "a", "c"}), ContainsSubstring("cradle unlink a b"));

  bench.must({"fork", "a", "c"});
  CHECK_THAT(bench.refusal({"eval", "c", "(on b list)"}), ContainsSubstring("cradle link"));
  REQUIRE(eventually([&] { return bench.run({"rm", "b"}).status == 0; }));  // Once it knows that its answer arrived.
  bench.session("b", kBox);
  CHECK_THAT(bench.refusal({"eval", "a", "(on b list)"}), ContainsSubstring("cradle link"));
  bench.must({"mv", "a", "d"});
  CHECK(bench.eval("d", "(current-node)") == "#<node d>");
}

TEST_CASE("a message waits for a board that is offline, and no copy of its sender repeats it") {
  Bench bench;
  bench.environment["CRADLE_MEMORY"] = "1";  // Every session hibernates as soon as it can.
  bench.start("b");
  bench.eval("@b", kBox);
  bench.session("s", kBox);
  bench.must({"link", "s", "@b"});
  bench.must({"sim", "stop", "b"});
  bench.eval("s", send_to_box("@b", "1") + send_to_box("@b", "2"));
  const std::string with_letters = bench.version("s");
  bench.must({"fork", "s", "copy"});
  bench.must({"link", "copy", "@b"});
  bench.eval("copy", send_to_box("@b", "'copy"));
  CHECK_THAT(bench.run({"attach", "copy", "--background"}).errors, ContainsSubstring("leaves it to the original"));
  CHECK_THAT(bench.refusal({"rollback", "s", "1"}), ContainsSubstring("have not arrived yet"));
  bench.kill_daemon();
  bench.start("b");
  REQUIRE(bench.comes_to("@b", "(= (length got) 3)"));

  bench.eval("@b", send_to_box("s", "'late"));
  REQUIRE(bench.comes_to("s", "(pair? got)"));
  Finished rollback;  // It is refused until the session has heard that its own messages arrived.
  REQUIRE(eventually([&] { return (rollback = bench.run({"rollback", "s", with_letters})).status == 0; }));
  CHECK_THAT(rollback.errors, ContainsSubstring("undoes the arrival of 1 message "));
  bench.eval("s", send_to_box("@b", "3"));
  REQUIRE(bench.comes_to("@b", "(eqv? (car got) 3)"));
  CHECK(bench.eval("@b", "(filter number? got)") == "(3 2 1)");
}

TEST_CASE("taking a link away returns what was waiting") {
  Bench bench;
  bench.start("b");
  bench.session("s", "(define b (node \"@b\"))");
  bench.must({"link", "s", "@b"});
  bench.must({"sim", "stop", "b"});
  bench.eval("s", send_to_box("@b", "1"));
  bench.must({"eval", "s", "--detach", "(guard (e (#t (list 'still-at (current-node)))) (migrate-task b))"});
  bench.must({"unlink", "s", "@b"});
  const Finished attached = bench.run({"attach", "s"});
  CHECK(attached.output == "(still-at #<node s>)\n");
  CHECK_THAT(bench.run({"attach", "s", "--background"}).errors,
             ContainsSubstring(
                 "a message to #<pid box on @b> was not delivered: there is no link now, and the node cannot say"));
}

TEST_CASE("a board that has no link to a node reaches nothing there, whatever name it gives") {
  Bench bench;
  bench.start("b");
  bench.session("s", kBox);
  bench.session("other", kBox);
  bench.must({"link", "s", "@b"});
  for (const std::string name : {"other", "nobody", "@nobody", "s/", ".s"}) {
    CHECK_THAT(bench.refusal({"eval", "@b", "(on (node \"" + name + "\") list)"}), ContainsSubstring("cradle link"));
  }
  CHECK_THAT(bench.must({"log", "other"}), !ContainsSubstring("mail"));
}

TEST_CASE("a push leaves pids with their nodes, and does not drop a board's letters") {
  Bench bench;
  bench.start("b");
  bench.session("s", kBox);
  bench.session("other", kBox);
  bench.must({"link", "other", "@b"});
  bench.must({"push", "s", "b"});
  CHECK(bench.eval("other", "(on (node \"@b\") (lambda () (! 'box 1) (pid-node (whereis 'box))))") == "#<node @b>");
  CHECK(bench.eval("s", "got") == "()");

  // An atomic evaluation keeps letters out of its session.
  Process atomic(bench.command({"eval", "other", "--atomic", "(display 1) (flush-output-port) (sleep 1000)"}));
  atomic.wait_for_output("1");
  bench.eval("@b", send_to_box("other", "2"));
  CHECK_THAT(bench.refusal({"push", "s", "b", "--force"}), ContainsSubstring("@b has messages for other nodes"));
  atomic.signal(SIGINT);
  CHECK(bench.comes_to("other", "(equal? got '(2))"));
}

TEST_CASE("a board's buttons can arrive as messages") {
  Bench bench;
  bench.start("b");
  bench.eval("@b", "(watch-button 'a)");
  bench.folder.write(bench.pins("b") / "a", "1\n");
  CHECK(bench.eval("@b", "(?)") == "(button a #t)");
}

// Each node passes on every token that comes, with a number that counts what it has sent. A message that was lost,
// doubled or overtaken would show as a gap in those numbers, or as another count of tokens.
TEST_CASE("tokens go round sessions and a board, through kills, power cuts and a lossy line") {
  constexpr int kTokens = 6;
  const int faults = setting("CRADLE_TEST_FAULTS", 12);
  const std::vector<std::string> ring{"a", "b", "@board"};

  Bench bench;
  WiredBoard board(bench, "board", {.one_byte_in = 600, .buffer = 64});
  for (std::size_t each = 0; each < ring.size(); ++each) {
    if (ring[each][0] != '@') bench.must({"new", ring[each]});
    bench.eval(ring[each], fmt::format(R"scheme(
      (define next (whereis 'relay (node "{}")))
      (define sent 0) (define came 0) (define gaps 0) (define held '()) (define passing? #t)
      (define (pass token) (set! sent (+ sent 1)) (! next (cons sent token)))
      (define (take number token)
        (set! came (+ came 1))
        (unless (= number came) (set! gaps (+ gaps 1)))
        (if passing? (pass token) (set! held (cons token held))))
      (define (relay) (recv (('new token) (pass token)) ((number . token) (take number token))) (relay))
      (register 'relay (spawn relay)))scheme",
                                       ring[(each + 1) % ring.size()]));
  }
  for (std::size_t each = 0; each < ring.size(); ++each)
    bench.must({"link", ring[each], ring[(each + 1) % ring.size()]});
  bench.eval("a", fmt::format("(for-each (lambda (token) (! 'relay (list 'new token))) (iota {}))", kTokens));

  std::mt19937 random(11);
  for (int fault = 0; fault < faults; ++fault) {
    const std::string before = bench.eval("a", "came");
    REQUIRE(bench.comes_to("a", "(> came " + before + ")"));
    std::this_thread::sleep_for(std::chrono::milliseconds(random() % 40));
    if (random() % 2 == 0) {
      bench.kill_daemon();
    } else {
      board.agent->signal(SIGKILL);
      board.restart();
    }
  }
  bench.eval("a", "(set! passing? #f)");
  REQUIRE(bench.comes_to("a", fmt::format("(>= (length held) {})", kTokens)));
  CHECK(bench.eval("a", "(list-sort < held)") == "(0 1 2 3 4 5)");
  for (const std::string& node : ring) CHECK(bench.comes_to(node, "(= gaps 0)"));  // The board may still be starting.
  for (std::size_t each = 0; each < ring.size(); ++each) {
    CHECK(bench.eval(ring[each], "sent") == bench.eval(ring[(each + 1) % ring.size()], "came"));
  }
}

}  // namespace
}  // namespace cradle::tests

// Push, pull, sync, backup and restore, with the real programs.
#include "tests/devices/wired_board.h"
#include "tests/support/catch.h"

namespace cradle::tests {
namespace {

// Over 100 KiB, of several kinds of data.
const std::string kLargeSession = R"(
  (define x 1)
  (define table (let loop ((i 0) (rows '())) (if (= i 1600) rows (loop (+ i 1) (cons (list i (number->string (* i i)) (/ i 7.)) rows)))))
  (define samples (make-vector 5000 3))
  (define (total) (apply + (map car table))))";

// What that session takes on the line, with a little to spare.
constexpr std::uint64_t kWholeTransfer = 82'000;

TEST_CASE("a computation moves to a board, survives a power cut there, and comes back with the right answer") {
  Bench bench;
  bench.start("b");
  bench.session("s", "(define at 0) (define limit 100)");
  bench.must({"eval", "s", "--detach", R"(
    (display "sum: ")
    (let loop ((sum 0))
      (cond ((= at 300) sum)
            ((= at limit) (sleep 0.01) (loop sum))
            (else (set! at (+ at 1)) (loop (+ sum at))))))"});
  REQUIRE(bench.comes_to("s", "(= at 100)"));

  bench.must({"push", "s", "b"});
  CHECK(bench.state("s") == "paused");
  bench.eval("@b", "(set! limit 200)");
  REQUIRE(bench.comes_to("@b", "(= at 200)"));
  bench.cycle_power("b");
  bench.must({"pull", "b"});
  CHECK(bench.state("s") == "paused");
  CHECK(bench.state("@b") != "paused");

  CHECK(bench.eval("s", "(set! limit 300) at") == "200");
  bench.must({"resume", "s"});
  CHECK_THAT(bench.must({"attach", "s"}), StartsWith("sum: ") && EndsWith("45150"));
}

TEST_CASE("push and pull never replace changes unless forced, and looking is no change") {
  Bench bench;
  bench.start("b");
  bench.session("s", "(define x 1)");
  bench.must({"push", "s", "b"});
  bench.eval("@b", "(list x x)");
  bench.must({"pause", "@b"});
  bench.eval("s", "(set! x 2)");
  CHECK_THAT(bench.refusal({"pull", "b"}), ContainsSubstring("cradle push s b"));
  bench.must({"push", "s", "b"});

  bench.eval("s", "(list x x)");
  bench.eval("@b", "(set! x 3)");
  CHECK_THAT(bench.refusal({"push", "s", "b"}), ContainsSubstring("cradle pull b s"));
  bench.must({"pull", "b"});
  CHECK(bench.eval("s", "x") == "3");

  bench.eval("s", "(set! x 'host)");
  bench.eval("@b", "(set! x 'board)");
  CHECK_THAT(bench.refusal({"push", "s", "b"}), ContainsSubstring("both"));
  CHECK_THAT(bench.refusal({"pull", "b"}), ContainsSubstring("both"));
  CHECK(bench.eval("@b", "x") == "board");
  CHECK(bench.eval("s", "x") == "host");

  const bool host_wins = GENERATE(true, false);
  const Cradle::Words push{"push", "s", "b", "--force"};
  const Cradle::Words pull{"pull", "b", "s", "--force"};
  const std::string kept = bench.field(host_wins ? push : pull, "replaced_version");
  CHECK(bench.eval("@b", "x") == bench.eval("s", "x"));
  bench.must({"fork", host_wins ? "@b" : "s", "loser", "--at", kept});
  CHECK(bench.eval("loser", "x") == (host_wins ? "board" : "host"));
}

TEST_CASE("a board or a session that was never synced is not replaced unless it is blank") {
  Bench bench;
  bench.start("b");
  bench.eval("@b", "(define mine 1)");
  bench.session("s", "(define x 1)");
  CHECK_THAT(bench.refusal({"push", "s", "b"}), ContainsSubstring("both"));
  CHECK_THAT(bench.refusal({"pull", "b", "s"}), ContainsSubstring("both"));
  CHECK_THAT(bench.refusal({"sync", "b"}), ContainsSubstring("no session"));
  bench.must({"new", "blank"});
  bench.must({"pull", "b", "blank"});
  bench.must({"pull", "b", "made"});
  CHECK(bench.eval("made", "mine") == "1");
  bench.must({"push", "s", "b"});
  CHECK(bench.eval("@b", "x") == "1");
}

TEST_CASE("sync follows the side that changed, and keeps both if both did") {
  Bench bench;
  bench.start("b");
  bench.session("s", "(define x 1)");
  bench.must({"push", "s", "b"});
  CHECK(bench.field({"sync", "b"}, "action") == "none");
  bench.eval("s", "(set! x 2)");
  CHECK(bench.field({"sync", "b"}, "action") == "pushed");
  bench.eval("@b", "(set! x (* x 10))");
  CHECK(bench.field({"sync", "b"}, "action") == "pulled");

  bench.eval("s", "(set! x (+ x 1))");
  bench.eval("@b", "(set! x (- x 1))");
  const Finished conflict = bench.run({"sync", "b"});
  CHECK(conflict.status == 1);
  REQUIRE_THAT(conflict.errors, ContainsSubstring("\"s-b-"));
  CHECK(bench.run({"sync", "b"}) == conflict);
  const std::size_t start = conflict.errors.find("s-b-");
  CHECK(bench.eval(conflict.errors.substr(start, conflict.errors.find('"', start) - start), "x") == "19");
  CHECK(bench.eval("s", "x") == "21");
  CHECK(bench.eval("@b", "x") == "19");
}

TEST_CASE("only differences cross the line, also after both ends restart") {
  const Bench bench;
  WiredBoard board(bench, "b");
  bench.session("s", kLargeSession);
  const auto cost = [&](const Cradle::Words& command) { return std::stoull(bench.field(command, "wire_bytes")); };
  const Cradle::Words push{"push", "s", "b"};
  const Cradle::Words pull{"pull", "b"};

  const std::uint64_t before = board.relay.carried();
  const std::uint64_t whole = cost(push);
  const std::uint64_t image = std::stoull(bench.field({"info", "@b"}, "image_bytes"));
  CHECK(board.relay.carried() - before >= whole);
  CHECK(image > 100 * 1024);
  CHECK(image * 100 >= whole * 85);

  // On a loaded machine a late answer costs a repeated frame, so each figure is the best of three.
  const auto best = [&](const std::string& target, const std::string& change, const Cradle::Words& command) {
    std::uint64_t least = UINT64_MAX;
    for (int i = 0; i < 3; ++i) {
      if (!change.empty()) bench.eval(target, change);
      least = std::min<std::uint64_t>(least, cost(command));
    }
    return least;
  };
  CHECK(best("", "", push) <= 200);
  CHECK(best("", "", pull) <= 200);
  for (const std::string change :
       {"(set! x (+ x 1))", "(define x (+ x 1))", "(vector-set! samples 2500 (cons x (vector-ref samples 2500)))"}) {
    CAPTURE(change);
    CHECK(best("s", change, push) <= 1024);
    CHECK(best("@b", change, pull) <= 1024);
  }

  bench.eval("@b", "(set! x 0)");
  bench.kill_daemon();
  board.restart();
  CHECK(cost(pull) < 2048);
  CHECK(bench.eval("s", "(list x (total))") == "(0 1279200)");
}

TEST_CASE("an image that does not fit is refused with the sizes, and both sides go on as they were") {
  const Bench bench;
  const WiredBoard board(bench, "b", {}, {"--ram", "16K", "--flash", "64K"});
  bench.session("s", "(define x 1)");
  bench.must({"push", "s", "b"});
  bench.must({"eval", "s", "--detach", "(let loop () (sleep 100) (loop))"});
  bench.eval("s", "(set! x (make-list 5000 0))");
  CHECK_THAT(bench.refusal({"push", "s", "b"}), ContainsSubstring("KiB of RAM and the board has 16.0 KiB"));
  bench.eval("s", "(set! x (make-string 50000))");
  CHECK_THAT(bench.refusal({"push", "s", "b"}), ContainsSubstring("KiB of flash and the board has 31.9 KiB"));
  CHECK_THAT(bench.refusal({"push", "s", "b"}), ContainsSubstring("The largest value is `x` (48.8 KiB)"));
  CHECK(bench.state("s") == "waiting");
  CHECK(bench.eval("@b", "x") == "1");

  bench.eval("s", "(define x 2)");
  bench.must({"push", "s", "b"});
  CHECK(bench.eval("@b", "x") == "2");

  bench.must({"rm", "s"});
  CHECK_THAT(bench.refusal({"sync", "b"}), ContainsSubstring("has no session to sync with"));
  bench.must({"pull", "b"});
  CHECK(bench.eval("b", "x") == "2");
}

TEST_CASE("through a line that drops, repeats and damages bytes, both sides end equal and nothing runs twice") {
  const Bench bench;
  const WiredBoard board(bench, "b", {.one_byte_in = 400, .buffer = 64});
  bench.session("s", "(define n 0) (define data (map (lambda (i) (* i i)) (iota 300)))");
  bench.must({"push", "s", "b"});
  for (int n = 1; n <= 10; ++n) {
    board.relay.babble("\r\nboot loader 1.0\r\nAT+GCAP\r");
    REQUIRE(bench.eval("@b", "(set! n (+ n 1)) n") == std::to_string(n));
  }
  bench.must({"sync", "b"});
  bench.must({"backup", "b", "-o", "board.cradle"});
  bench.must({"export", "s", "-o", "host.cradle"});
  CHECK((bench.folder.read("board.cradle") == bench.folder.read("host.cradle")));
  CHECK(bench.eval("s", "(list n (apply + data))") == "(10 8955050)");
}

enum class Outage : std::uint8_t { Brief, PowerCut, Long };

// Cuts a command's transfer after `bytes`, and returns how many it took in all.
std::uint64_t bytes_with_outage(const Bench& bench, WiredBoard& board, const std::vector<std::string>& arguments,
                                std::uint64_t bytes, Outage outage) {
  const std::uint64_t before = board.relay.carried();
  board.relay.unplug_after(bytes);
  Process command(bench.command(arguments));
  REQUIRE(eventually([&] { return board.relay.is_unplugged(); }));
  if (outage != Outage::Brief) board.restart();
  if (outage == Outage::Long) bench.kill_daemon();  // As final as any wait, and quicker.
  board.relay.plug_in();
  CHECK((command.wait().status == 0) == (outage != Outage::Long));
  if (outage == Outage::Long) bench.must(arguments);
  return board.relay.carried() - before;
}

TEST_CASE("a push goes on where it was after an unplugging, a power cut, or the end of the command") {
  Bench bench;
  WiredBoard board(bench, "b");
  bench.session("s", kLargeSession);
  const Outage outage = GENERATE(Outage::Brief, Outage::PowerCut, Outage::Long);
  CHECK(bytes_with_outage(bench, board, {"push", "s", "b"}, 35'000, outage) < kWholeTransfer + 8000);
  CHECK(bench.eval("@b", "(total)") == "1279200");
}

TEST_CASE("a pull goes on where it was after a power cut") {
  Bench bench;
  WiredBoard board(bench, "b");
  bench.eval("@b", kLargeSession);
  CHECK(bytes_with_outage(bench, board, {"pull", "b", "s"}, 35'000, Outage::PowerCut) < kWholeTransfer + 8000);
  CHECK(bench.eval("s", "(total)") == "1279200");
}

TEST_CASE("a backup goes onto another board, which keeps what it had in its history, and opens on the host") {
  Bench bench;
  bench.start("old");
  const WiredBoard board(bench, "new", {}, {"--ram", "16K"});
  bench.eval("@new", "(define n 'replaced)");
  bench.must({"eval", "@old", "--detach", "(define n 0) (let loop () (set! n (+ n 1)) (sleep 0.01) (loop))"});
  REQUIRE(bench.comes_to("@old", "(> n 3)"));
  bench.must({"backup", "old", "-o", "old.cradle"});
  CHECK_THAT(bench.refusal({"backup", "old", "-o", "old.cradle"}), ContainsSubstring("--force"));
  bench.must({"import", "old.cradle", "copy"});
  const std::string count = bench.eval("copy", "n");

  bench.folder.write("cut.cradle", bench.folder.read("old.cradle").substr(0, 100));
  CHECK(bench.run({"restore", "cut.cradle", "new"}).status == 1);
  const std::string kept = bench.field({"restore", "old.cradle", "new"}, "replaced_version");
  CHECK(bench.comes_to("@new", "(> n " + count + ")"));
  bench.must({"fork", "@new", "before", "--at", kept});
  CHECK(bench.eval("before", "n") == "replaced");
}

}  // namespace
}  // namespace cradle::tests

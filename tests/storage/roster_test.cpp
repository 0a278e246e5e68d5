// What a store that several daemons share promises besides, shown on a real PostgreSQL.
#include "storage/roster.h"

#include <future>

#include "storage/copy.h"
#include "storage/sqlite_store.h"
#include "tests/storage/scratch_store.h"
#include "tests/support/catch.h"
#include "tests/support/failure.h"

namespace cradle::tests {
namespace {

using storage::Failure;

struct SharedStore : ScratchStore {
  static constexpr vm::Microseconds kLongTerm = 1'000'000'000;

  SharedStore() : ScratchStore(Postgres::shared().new_database()) {}

  storage::Roster& roster() const { return *store->roster(); }
  std::optional<Failure> commit_in(storage::Epoch epoch) const {
    storage::Commit commit = successor(history);
    commit.epoch = epoch;
    return failure_of([&] { store->commit(history, commit); });
  }

  storage::HistoryId history = keep("s", {}).history;
  storage::MemberId one = roster().join("one", "here", kLongTerm);
  storage::MemberId other = roster().join("other", "there", kLongTerm);
};

TEST_CASE_METHOD(SharedStore, "only the holder of the latest lease can commit") {
  const storage::Epoch first = roster().claim(history, one).value();
  CHECK_FALSE(roster().claim(history, other));
  CHECK(roster().is_latest("s", first));
  CHECK(roster().owner_of("s").value().address == "here");
  CHECK(commit_in({}) == Failure::Conflict);
  CHECK_FALSE(commit_in(first));

  SECTION("it lets go") { roster().release(history, first); }
  SECTION("it leaves") { roster().leave(one); }
  SECTION("it is expelled") {
    roster().renew(one, -1);
    CHECK_FALSE(roster().claim(history, other));
    roster().expel_overdue();
    CHECK((!roster().renew(one, kLongTerm) && roster().renew(other, kLongTerm)));
    CHECK(failure_of([&] { roster().claim(history, one); }) == Failure::Conflict);
  }
  CHECK(commit_in(first) == Failure::Conflict);
  const storage::Epoch second = roster().claim(history, other).value();
  roster().release(history, first);
  CHECK(commit_in(first) == Failure::Conflict);
  CHECK_FALSE(commit_in(second));
  CHECK((roster().is_latest("s", second) && !roster().is_latest("s", first)));
}

TEST_CASE_METHOD(SharedStore, "sessions that nobody has are listed when their work is due, the most urgent first") {
  const auto create = [&](const char* name, const storage::Version& head) {
    return store->create_history(name, {}, {head});
  };
  create("sleeps", {.state = vm::State::Waiting, .wake_time = 20});
  create("sleeps long", {.state = vm::State::Waiting, .wake_time = 200});
  create("times out", {.state = vm::State::Paused, .pending = {{.deadline = 10}}});
  create(".removed/1", {.state = vm::State::Paused, .pending = {{.deadline = 10}}});
  roster().claim(create("runs", {.state = vm::State::Running}), one);
  CHECK(roster().list_duties(one) == std::vector<std::string>{"runs"});
  CHECK(roster().list_orphans(100, 10) == std::vector<std::string>{"times out", "sleeps"});
  roster().leave(one);
  CHECK(roster().list_orphans(100, 2) == std::vector<std::string>{"runs", "times out"});
}

TEST_CASE_METHOD(SharedStore, "a member that froze within a transaction keeps nobody out once it is expelled") {
  Postgres::ask(location, "UPDATE cradle.members SET tag = 'psql', expires = now() WHERE name = 'one'");
  roster().claim(history, one);
  auto frozen =
      std::async(std::launch::async, Postgres::ask, location, "UPDATE cradle.leases SET head = 7; SELECT pg_sleep(50)");
  REQUIRE(eventually([&] {
    return Postgres::ask(location, "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'") == "1";
  }));
  roster().expel_overdue();
  CHECK_THROWS(frozen.get());
  CHECK_FALSE(commit_in(roster().claim(history, other).value()));
}

TEST_CASE_METHOD(SharedStore, "while the database is down calls say so, and afterwards they work again") {
  Postgres::shared().crash();
  CHECK(failure_of([&] { store->head(history); }) == Failure::Unavailable);
  CHECK_THROWS_WITH(store->head(history),
                    ContainsSubstring("cannot reach the database") && !ContainsSubstring(Postgres::kPassword));
  Postgres::shared().start();
  CHECK_FALSE(commit_in({}));
  CHECK(roster().members().size() == 2);
}

TEST_CASE_METHOD(SharedStore, "all get the value that was proposed first") {
  CHECK(roster().agree("key", "first") == "first");
  CHECK(second_handle()->roster()->agree("key", "second") == "first");
}

TEST_CASE_METHOD(SharedStore, "a later schema is not joined, copied, copied to or opened") {
  storage::open_sqlite_store(folder / "empty.db");
  Postgres::ask(location, "UPDATE cradle.format SET version = 2");
  CHECK(failure_of([&] { roster().join("late", "here", kLongTerm); }) == Failure::TooNew);
  CHECK(failure_of([&] { storage::copy_store(location, folder / "copy.db"); }) == Failure::TooNew);
  CHECK(failure_of([&] { storage::copy_store(folder / "empty.db", location); }) == Failure::TooNew);
  CHECK(failure_of([&] { reopen(); }) == Failure::TooNew);
  CHECK(Postgres::ask(location, "SELECT version, (SELECT count(*) FROM cradle.members) FROM cradle.format") == "2|2");
  CHECK_FALSE(exists(folder / "copy.db"));
}

}  // namespace
}  // namespace cradle::tests

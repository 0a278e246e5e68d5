// What every Store promises, shown on real SQLite.
#include <atomic>
#include <thread>

#include "storage/sqlite_store.h"
#include "storage/tree.h"
#include "storage/upkeep.h"
#include "storage/versions.h"
#include "tests/storage/random_images.h"
#include "tests/support/catch.h"
#include "tests/support/failure.h"
#include "tests/support/files.h"

namespace cradle::tests {
namespace {

using storage::Failure;
using storage::Image;
using storage::Origin;
using storage::Retention;
using storage::VersionId;

struct ScratchStore {
  void reopen() {
    store.reset();
    store = storage::open_sqlite_store(folder / "store.db");
  }
  VersionId keep(std::string_view name, const Image& image) const { return keep_image(*store, name, image, {}); }
  storage::Commit successor(storage::HistoryId history) const {
    storage::Commit commit{store->head(history)};
    ++commit.version.number;
    return commit;
  }

  ScratchFolder folder;
  std::unique_ptr<storage::Store> store = storage::open_sqlite_store(folder / "store.db");
  std::mt19937 random{1};
};

TEST_CASE_METHOD(ScratchStore, "a version comes back as it was committed") {
  const Image image = random_image(random, 300);
  storage::Commit first{{.time = 5, .note = {Origin::Load, "a'; DROP TABLE x; \xff", std::string("\0!", 2)}}};
  first.version.top = apply_changes(*store, {}, storage::Changes({}, image), first.blocks);
  first.version.dialect = vm::Dialect::LispMe;
  first.version.state = vm::State::Waiting;
  first.version.wake_time = 0;
  first.version.pending = {{vm::EvaluationId{3}, "id", 77, {Origin::Evaluate, "(sleep 1)"}}};
  first.receipts = {{"asked", vm::EvaluationId{2}, {vm::Ending::Exited, 9}, false, 1, "42", 10}};
  const storage::HistoryId id = store->create_history("s", {1 << 20, {"/a", "/b c"}, "microbit", 9}, first);
  reopen();

  const storage::Settings settings = store->find_history("s").value().settings;
  CHECK(settings.allowed_dirs == std::vector<std::string>{"/a", "/b c"});
  CHECK((settings.max_heap_bytes == 1 << 20 && settings.board == "microbit" && settings.timeout == 9));
  const storage::Version head = store->head(id);
  CHECK((head.note.source == first.version.note.source && head.note.result == first.version.note.result));
  CHECK((head.time == 5 && head.dialect == vm::Dialect::LispMe && head.state == vm::State::Waiting));
  CHECK(head.wake_time == 0);
  CHECK((head.pending.at(0).deadline == 77 && head.pending.at(0).note.source == "(sleep 1)"));
  const storage::Receipt receipt = store->find_receipt(id, "asked").value();
  CHECK((receipt.outcome.exit_status == 9 && receipt.result == "42" && receipt.missing_bytes == 10));
  CHECK(read_image(*store, {id, 1}) == image);
}

TEST_CASE_METHOD(ScratchStore, "a name belongs to one history, and an id is never used again") {
  const VersionId first = keep("a", {});
  keep("b", {});
  CHECK(failure_of([&] { store->create_history("a", {}, {}); }) == Failure::Exists);
  CHECK(failure_of([&] { store->rename_history(first.history, "b"); }) == Failure::Exists);
  store->rename_history(first.history, "c");
  CHECK(store->list_histories("b", 10).at(0).id == first.history);

  const VersionId last = keep("d", {});
  const storage::Commit late = successor(last.history);
  store->remove_history(last.history);
  CHECK(keep("d", {}).history != last.history);
  CHECK(failure_of([&] { store->commit(last.history, late); }) == Failure::Conflict);
}

TEST_CASE_METHOD(ScratchStore, "of commits that race for one head exactly one wins, and it harms no other") {
  constexpr int kThreads = 8;
  constexpr int kRounds = 30;
  const storage::HistoryId shared = keep("shared", {}).history;
  std::atomic<std::uint64_t> wins = 0;
  std::vector<std::jthread> threads;
  for (int thread = 0; thread < kThreads; ++thread) {
    threads.emplace_back([&, own = keep(std::to_string(thread), {}).history] {
      for (int round = 0; round < kRounds; ++round) {
        if (!failure_of([&] { store->commit(shared, successor(shared)); })) ++wins;
        store->commit(own, successor(own));
      }
    });
  }
  threads.clear();
  CHECK(store->head(shared).number == 1 + wins);
  CHECK(check(*store).versions == 1 + wins + kThreads * (1 + kRounds));
}

TEST_CASE_METHOD(ScratchStore, "equal images share their blocks") {
  const Image image = random_image(random, 500);
  keep("a", image);
  const std::uint64_t blocks = check(*store).blocks;
  keep("b", image);
  CHECK(blocks > 10);
  CHECK(check(*store).blocks == blocks);
}

TEST_CASE_METHOD(ScratchStore, "pruning spares heads, tags and sync bases, and gives the rest back to the disk") {
  std::vector<Image> images;
  storage::HistoryId id{};
  while (images.size() < 12) id = keep("s", images.emplace_back(random_image(random, 500))).history;
  store->put_tag(id, {"good", 2});
  store->put_sync_base({"bit", {id, 4}, keep("@bit", images[3])});
  keep("@bit", {});
  reopen();
  const auto size_before = file_size(folder / "store.db");

  CHECK(prune(*store, Retention(0, 0)).versions == 9);
  for (const unsigned number : {2U, 4U, 12U}) CHECK(read_image(*store, {id, number}) == images[number - 1]);
  CHECK(failure_of([&] { read_image(*store, {id, 3}); }) == Failure::NotFound);
  CHECK(check(*store).damage.empty());
  reopen();
  CHECK(file_size(folder / "store.db") < size_before / 2);

  storage::Commit rollback = successor(id);
  rollback.version.copy_of = VersionId{id, 3};
  CHECK(failure_of([&] { store->commit(id, rollback); }) == Failure::Conflict);
}

TEST_CASE_METHOD(ScratchStore, "pruning never takes a block that a commit brings back meanwhile") {
  const std::vector<Image> images{random_image(random, 100), {}, random_image(random, 100), {}};
  const std::jthread pruner([&](const std::stop_token& stop) {
    while (!stop.stop_requested()) prune(*store, Retention(0, 1));
  });
  for (std::size_t round = 0; round < 200; ++round) {
    const Image& image = images[round % images.size()];
    REQUIRE(read_image(*store, keep("s", image)) == image);
  }
}

TEST_CASE("a year of checkpoints leaves fewer than a hundred") {
  constexpr vm::Microseconds kStep = 3'000'000'000;
  std::vector<storage::LogEntry> log;  // Newest first.
  for (vm::Microseconds now = 0; now < 365 * 86'400'000'000; now += kStep) {
    log.insert(log.begin(), {.time = now});
    Retention retention(now);
    std::erase_if(log, [&](const storage::LogEntry& version) { return !retention.keeps(version); });
  }
  CHECK(log.size() < 100);
  CHECK(log.size() > 24 + 30);
}

TEST_CASE("the last hundred evaluations are kept however old they are") {
  Retention retention(INT64_MAX / 2);
  for (int count = 0; count < 100; ++count) REQUIRE(retention.keeps({.note = {Origin::Evaluate}}));
  CHECK_FALSE(retention.keeps({.note = {Origin::Evaluate}}));
}

TEST_CASE_METHOD(ScratchStore, "devices, their sync bases and tokens are kept until they are removed") {
  const VersionId one = keep("one", {});
  const VersionId two = keep("two", {});
  store->put_device({"bit", "", "", "/dev/a"});
  store->put_device({"bit", "17", "microbit", "/dev/b", 9600, {1}, {2}});
  store->put_sync_base({"bit", one, one, {1}});
  store->put_sync_base({"bit", two, two, {2}});
  store->put_sync_base({"bit", one, two, {3}});
  store->add_token({"ci", {7}, {"one"}});
  reopen();

  REQUIRE(store->list_devices().size() == 1);
  CHECK(store->list_devices()[0].serial_path == "/dev/b");
  REQUIRE(store->list_sync_bases("bit").size() == 2);
  CHECK(store->list_sync_bases("bit")[0].details == storage::Bytes{3});
  CHECK(store->list_tokens().at(0).sessions == std::vector<std::string>{"one"});
  CHECK(failure_of([&] { store->add_token({"ci"}); }) == Failure::Exists);

  store->remove_device("bit");
  store->remove_token("ci");
  CHECK((store->list_devices().empty() && store->list_sync_bases("bit").empty() && store->list_tokens().empty()));
}

TEST_CASE_METHOD(ScratchStore, "a backup of a store in use is a store") {
  const Image image = random_image(random, 200);
  const VersionId version = keep("s", image);
  store->back_up(folder / "backup.db");
  keep("s", {});
  const auto backup = storage::open_sqlite_store(folder / "backup.db");
  CHECK(read_image(*backup, backup->head(version.history).top) == image);
}

}  // namespace
}  // namespace cradle::tests

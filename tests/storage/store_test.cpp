// What every Store promises, shown on real SQLite and on a real PostgreSQL.
#include <atomic>
#include <thread>

#include "storage/copy.h"
#include "storage/location.h"
#include "storage/sqlite_store.h"
#include "storage/tree.h"
#include "storage/upkeep.h"
#include "storage/versions.h"
#include "tests/storage/random_images.h"
#include "tests/storage/scratch_store.h"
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
  CHECK(store->find_history(first.history).value().name == "c");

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
  const auto size_before = store->roster() != nullptr ? 0 : file_size(folder / "store.db");

  const storage::PruneReport report = prune(*store, Retention(0, 0));
  CHECK((report.versions == 9 && report.freed.blocks > 100));
  for (const unsigned number : {2U, 4U, 12U}) CHECK(read_image(*store, {id, number}) == images[number - 1]);
  CHECK(failure_of([&] { read_image(*store, {id, 3}); }) == Failure::NotFound);
  CHECK(check(*store).damage.empty());
  reopen();
  if (size_before != 0) CHECK(file_size(folder / "store.db") < size_before / 2);

  storage::Commit rollback = successor(id);
  rollback.version.copy_of = VersionId{id, 3};
  CHECK(failure_of([&] { store->commit(id, rollback); }) == Failure::Conflict);
}

TEST_CASE_METHOD(ScratchStore, "pruning never takes a block that a commit brings back meanwhile") {
  const std::vector<Image> images{random_image(random, 100), {}, random_image(random, 100), {}};
  const auto keep_pruning = [](const std::stop_token& stop, const std::shared_ptr<storage::Store>& handle) {
    while (!stop.stop_requested()) prune(*handle, Retention(0, 1));
  };
  const std::jthread one_pruner(keep_pruning, second_handle());
  const std::jthread other_pruner(keep_pruning, second_handle());
  for (std::size_t round = 0; round < 200; ++round) {
    const Image& image = images[round % images.size()];
    REQUIRE(read_image(*store, keep("s", image)) == image);
  }
}

TEST_CASE_METHOD(ScratchStore, "a check, a prune and a backup that are asked to stop go no further") {
  for (const Image& image : {random_image(random, 100), Image()}) keep("s", image);
  const std::stop_source stop;
  stop.request_stop();
  CHECK(check(*store, stop.get_token()).versions == 0);
  prune(*store, Retention(0, 1), stop.get_token());
  CHECK(failure_of([&] { store->back_up(folder / "backup.db", stop.get_token()); }) == Failure::Unavailable);
  const storage::CheckReport whole = check(*store);
  CHECK((whole.versions == 2 && whole.damage.empty()));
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
  CHECK(store->find_device("bit").value().serial_path == "/dev/b");
  CHECK((store->find_device_by_token(storage::Bytes{1}) && !store->find_device_by_token(storage::Bytes{2})));
  REQUIRE(store->list_sync_bases("bit").size() == 2);
  CHECK(store->list_sync_bases("bit")[0].details == storage::Bytes{3});
  CHECK(store->list_tokens().at(0).sessions == std::vector<std::string>{"one"});
  CHECK((store->find_token({7}).value().name == "ci" && !store->find_token({8})));
  CHECK(failure_of([&] { store->add_token({"ci"}); }) == Failure::Exists);

  store->remove_device("bit");
  store->remove_token("ci");
  CHECK((store->list_devices().empty() && store->list_sync_bases("bit").empty() && store->list_tokens().empty()));
}

TEST_CASE_METHOD(ScratchStore, "a backup of a store in use is a store") {
  const Image image = random_image(random, 200);
  const VersionId version = keep("s", image);
  store->back_up(folder / "backup.db", {});
  keep("s", {});
  CHECK(storage::check_backup(folder / "backup.db", {}).versions == 1);
  const auto backup = storage::open_sqlite_store(folder / "backup.db");
  CHECK(read_image(*backup, backup->head(version.history).top) == image);
}

TEST_CASE_METHOD(ScratchStore, "names and keys sort by their bytes") {
  const std::vector<std::string> sorted{"B", "_", "a", "a b", "ab", "z", "é"};
  for (const std::string& name : sorted) {
    keep(name, {});
    store->put_fact({"kind/" + name, "old"});
    store->put_fact({"kind/" + name, name + '\0'});
  }
  store->put_fact({"kind0", ""});
  const std::vector<storage::Fact> facts = store->list_facts("kind/");
  REQUIRE(facts.size() == sorted.size());
  for (std::size_t at = 0; at < sorted.size(); ++at) {
    CHECK(store->list_histories("", 10).at(at).name == sorted[at]);
    CHECK(facts[at].value == sorted[at] + '\0');
  }
  store->remove_fact("kind/a");
  CHECK((!store->find_fact("kind/a") && store->find_fact("kind0") == ""));
}

TEST_CASE_METHOD(ScratchStore, "a copy from either kind of store to either has everything, and can be worked on") {
  const std::vector<Image> images{random_image(random, 2000), random_image(random, 50)};
  store->remove_history(keep("gone", {}).history);
  const VersionId first = keep("s", images[0]);
  keep("s", images[1]);
  store->put_tag(first.history, {"first", 1});
  store->put_device({"bit", "17", "microbit", "/dev/b", 9600, {1}, {2}});
  store->put_sync_base({"bit", first, first, {1}});
  store->add_token({"ci", {7}, {"s"}});
  store->put_fact({"kind/key", "value"});
  storage::Commit asked = successor(first.history);
  asked.receipts = {{.request_id = "asked", .result = "42"}};
  store->commit(first.history, asked);

  const std::string target = new_location(folder / "copy.db");
  storage::copy_store(location, target);
  CHECK(failure_of([&] { storage::copy_store(location, target); }) == Failure::Exists);
  const auto copy = storage::open_store(target);
  CHECK(read_image(*copy, {first.history, 1}) == images[0]);
  CHECK(read_image(*copy, {first.history, 3}) == images[1]);
  CHECK((copy->list_tags(first.history).size() == 1 && copy->list_devices().at(0).baud == 9600));
  CHECK((copy->find_token({7}) && copy->find_fact("kind/key") == "value"));
  CHECK(copy->find_receipt(first.history, "asked").value().result == "42");

  CHECK(keep_image(*copy, "s", images[0], {}).number == 4);
  const VersionId later = keep_image(*copy, "later", random_image(random, 300), {});
  CHECK(later.history > first.history);
  copy->put_sync_base({"bit", later, later, {2}});
  CHECK(copy->list_sync_bases("bit").at(0).details == storage::Bytes{2});
  CHECK(check(*copy).damage.empty());
}

TEST_CASE("a location is shown without its password, and one that is malformed is refused without it") {
  CHECK(storage::public_name("postgresql://me:secret@db:5432/x?password=secret") == "postgresql://me@db:5432/x");
  CHECK(storage::public_name("postgres://a:1,b:2/x") == "postgres://a:1,b:2/x");
  for (const char* location :
       {"postgresql://me:se@cret@db/x", "postgresql://me:se/cret@db/x", "postgresql://db?password=se@cret",
        "postgresql://me:se%cret@db/x", "postgresql://me:secret@[db/x", "postgresql://db/x?password=se&cret",
        "postgresql:/me:secret@db/x", "mysql://me:secret@db", "host=db password=secret"}) {
    CAPTURE(location);
    CHECK_THROWS_WITH(storage::open_store(location), !ContainsSubstring("cret"));
  }
}

}  // namespace
}  // namespace cradle::tests

// The SQLite store under power cuts, failing disks and damaged files.
#include <sqlite3.h>

#include "storage/sqlite/database.h"
#include "storage/sqlite_store.h"
#include "storage/upkeep.h"
#include "storage/versions.h"
#include "tests/storage/faulty_disk.h"
#include "tests/storage/random_images.h"
#include "tests/support/catch.h"
#include "tests/support/failure.h"
#include "tests/support/files.h"

namespace cradle::tests {
namespace {

using storage::Failure;
using storage::Image;
using storage::open_sqlite_store;

storage::sqlite::Database open_directly(const std::filesystem::path& file) {
  return {file, storage::sqlite::Access::Write};
}

TEST_CASE("a power cut at any operation loses no acknowledged version") {
  const ScratchFolder folder;
  std::mt19937 random(1);
  std::vector<Image> images;
  std::vector<std::size_t> acknowledged_at_cut;
  {
    FaultyDisk disk;
    std::size_t acknowledged = 0;
    disk.before_each_operation([&] {
      disk.copy_after_power_cut(folder / std::to_string(acknowledged_at_cut.size()), random);
      acknowledged_at_cut.push_back(acknowledged);
      return SQLITE_OK;
    });
    // Closing the store moves its log into the file, so the cuts fall there too, and on making and pruning it.
    for (int life = 0; life < 2; ++life) {
      const auto store = open_sqlite_store(folder / "store.db");
      for (const std::uint32_t pieces : {2U, 60U, 3U, 40U}) {
        keep_image(*store, "s", images.emplace_back(random_image(random, pieces)), {});
        ++acknowledged;
      }
      prune(*store, storage::Retention(0, 1));
    }
  }

  REQUIRE(acknowledged_at_cut.size() > 100);
  for (std::size_t cut = 0; cut < acknowledged_at_cut.size(); ++cut) {
    CAPTURE(cut);
    const auto store = open_sqlite_store(folder / std::to_string(cut) / "store.db");
    const std::optional<storage::History> history = store->find_history("s");
    const storage::VersionNumber head = history ? store->head(history->id).number : 0;
    REQUIRE(head >= acknowledged_at_cut[cut]);
    REQUIRE(head <= acknowledged_at_cut[cut] + 1);
    if (history) REQUIRE(read_image(*store, {history->id, head}) == images[head - 1]);
    REQUIRE(check(*store).damage.empty());
  }
}

TEST_CASE("a disk that fails at any operation of a commit leaves the last version whole, and work goes on") {
  const auto [code, failure] = GENERATE(std::pair(SQLITE_FULL, Failure::Full), std::pair(SQLITE_IOERR, Failure::Io));
  const ScratchFolder folder;
  std::mt19937 random(2);
  FaultyDisk disk;
  int operations_left = INT32_MAX;
  disk.before_each_operation([&, code = code] { return operations_left-- > 0 ? SQLITE_OK : code; });
  const auto store = open_sqlite_store(folder / "store.db");
  const Image before = random_image(random, 80);
  const Image after = random_image(random, 80);
  const storage::HistoryId history = keep_image(*store, "s", before, {}).history;

  for (int allowed = 0;; ++allowed) {
    operations_left = allowed;
    const std::optional<Failure> result = failure_of([&] { keep_image(*store, "s", after, {}); });
    if (!result) break;
    REQUIRE(result == failure);
    REQUIRE(read_image(*store, store->head(history).top) == before);
  }
  CHECK(read_image(*store, {history, 2}) == after);
  CHECK(check(*store).damage.empty());
}

TEST_CASE("a backup that is asked to stop once it has begun to write writes little more") {
  constexpr std::size_t kFactBytes = 128 << 10;
  constexpr std::size_t kFacts = 64;  // Far more than SQLite holds back in its cache.
  const ScratchFolder folder;
  const auto store = open_sqlite_store(folder / "store.db");
  for (std::size_t fact = 0; fact < kFacts; ++fact)
    store->put_fact({std::to_string(fact), std::string(kFactBytes, 'x')});

  const std::stop_source stop;
  std::size_t operations = 0;
  FaultyDisk disk;
  disk.before_each_operation([&] {
    stop.request_stop();
    ++operations;
    return SQLITE_OK;
  });
  CHECK(failure_of([&] { store->back_up(folder / "backup.db", stop.get_token()); }) == Failure::Unavailable);
  CHECK(operations < kFacts);  // The whole takes 32 for each.
}

TEST_CASE("a flipped bit in a block is found, named, and costs only the versions that use it") {
  const ScratchFolder folder;
  std::mt19937 random(3);
  const Image sound = random_image(random, 100);
  const Image doomed = random_image(random, 100);
  const auto store = open_sqlite_store(folder / "store.db");
  auto database = open_directly(folder / "store.db");
  const storage::HistoryId history = keep_image(*store, "s", sound, {}).history;
  const std::int64_t first_block = database.number("SELECT max(id) + 1 FROM blocks").value();
  keep_image(*store, "s", doomed, {});
  const std::int64_t last_block = database.number("SELECT max(id) FROM blocks").value();
  keep_image(*store, "s", {}, {});

  for (std::int64_t block = first_block; block <= last_block; ++block) {
    storage::Hash hash{};
    storage::Bytes bytes;
    const auto take = [&](storage::sql::Row& row) {
      hash = row.hash();
      bytes = row.bytes();
    };
    database.ask(take, "SELECT hash, bytes FROM blocks WHERE id = ?", block);
    storage::Bytes flipped = bytes;
    flipped[flipped.size() / 2] ^= 4;
    database.run("UPDATE blocks SET bytes = ? WHERE id = ?", flipped, block);

    const storage::CheckReport report = check(*store);
    REQUIRE(report.damage.size() == 1);
    CHECK(report.damage[0].versions == std::vector<storage::VersionNumber>{2});
    CHECK_THAT(report.damage[0].what, ContainsSubstring(storage::to_hex(hash)));
    CHECK(failure_of([&] { read_image(*store, {history, 2}); }) == Failure::Damaged);
    CHECK(read_image(*store, {history, 1}) == sound);
    database.run("UPDATE blocks SET bytes = ? WHERE id = ?", bytes, block);
  }

  database.run("UPDATE versions SET top = x'00' WHERE number = 1");
  CHECK(check(*store).damage.at(0).versions == std::vector<storage::VersionNumber>{1});
}

TEST_CASE("a file that is no store, or a later one, is refused and left as it was") {
  const ScratchFolder folder;
  folder.write("text", std::string(1000, 'x'));
  open_directly(folder / "other").run("CREATE TABLE notes (text)");
  open_sqlite_store(folder / "later");
  open_directly(folder / "later").run("PRAGMA user_version = 2");

  const auto [name, failure] = GENERATE(std::pair("text", Failure::Damaged), std::pair("other", Failure::Damaged),
                                        std::pair("later", Failure::TooNew));
  const std::string before = folder.read(name);
  CHECK(failure_of([&, name = name] { open_sqlite_store(folder / name); }) == failure);
  CHECK(folder.read(name) == before);
}

}  // namespace
}  // namespace cradle::tests

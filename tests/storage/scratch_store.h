// A new store for each test: on real SQLite, and then on a real PostgreSQL.
#pragma once

#include <memory>
#include <random>
#include <string>

#include "storage/location.h"
#include "storage/versions.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/postgres.h"

namespace cradle::tests {

// Each test that calls this runs once for each kind of store.
inline std::string new_location(const std::filesystem::path& file) {
#ifdef CRADLE_POSTGRES_FOLDER
  if (GENERATE(false, true)) return Postgres::shared().new_database();
#endif
  return file;
}

struct ScratchStore {
  ScratchStore() : location(new_location(folder / "store.db")) {}
  explicit ScratchStore(std::string where) : location(std::move(where)) {}

  void reopen() {
    store.reset();
    store = storage::open_store(location);
  }
  // As another daemon would have it, where there can be one.
  std::shared_ptr<storage::Store> second_handle() const {
    return store->roster() != nullptr ? storage::open_store(location) : store;
  }
  storage::VersionId keep(std::string_view name, const storage::Image& image) const {
    return keep_image(*store, name, image, {});
  }
  storage::Commit successor(storage::HistoryId history) const {
    storage::Commit commit{store->head(history)};
    ++commit.version.number;
    return commit;
  }

  ScratchFolder folder;
  std::string location;
  std::shared_ptr<storage::Store> store = storage::open_store(location);
  std::mt19937 random{1};
};

}  // namespace cradle::tests

#include "tests/storage/faulty_disk.h"

#include <sqlite3.h>

#include <algorithm>
#include <fstream>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace cradle::tests {
namespace {

constexpr std::size_t kSector = 512;

// Bytes within one sector; or, with none, a truncation.
struct Write {
  std::size_t offset;
  std::string bytes;

  void apply(std::string& file) const {
    file.resize(bytes.empty() ? offset : std::max(file.size(), offset + bytes.size()));
    file.replace(offset, bytes.size(), bytes);
  }
};

struct Contents {
  std::string synced;
  std::vector<Write> unsynced;
};

struct OpenFile {
  std::string path;
  const sqlite3_io_methods* real;
  sqlite3_io_methods watched;
};

// SQLite's callbacks carry no context of ours, so the one disk is global.
struct Disk {
  sqlite3_vfs* real = sqlite3_vfs_find(nullptr);
  sqlite3_vfs watched = *real;
  std::map<std::string, Contents> files;
  std::map<sqlite3_file*, OpenFile> open;
  FaultyDisk::Hook hook = [] { return SQLITE_OK; };
};
std::optional<Disk> disk;

int write_file(sqlite3_file* file, const void* data, int size, sqlite3_int64 offset) {
  if (const int error = disk->hook()) return error;
  const OpenFile& open = disk->open.at(file);
  std::string_view rest(static_cast<const char*>(data), static_cast<std::size_t>(size));
  for (auto at = static_cast<std::size_t>(offset); !rest.empty();) {
    const std::string_view part = rest.substr(0, kSector - at % kSector);
    disk->files[open.path].unsynced.push_back({at, std::string(part)});
    at += part.size();
    rest.remove_prefix(part.size());
  }
  return open.real->xWrite(file, data, size, offset);
}

int truncate_file(sqlite3_file* file, sqlite3_int64 size) {
  if (const int error = disk->hook()) return error;
  const OpenFile& open = disk->open.at(file);
  disk->files[open.path].unsynced.push_back({static_cast<std::size_t>(size), ""});
  return open.real->xTruncate(file, size);
}

int sync_file(sqlite3_file* file, int /*flags*/) {
  if (const int error = disk->hook()) return error;
  Contents& contents = disk->files[disk->open.at(file).path];
  for (const Write& write : contents.unsynced) write.apply(contents.synced);
  contents.unsynced.clear();
  return SQLITE_OK;
}

int open_file(sqlite3_vfs* /*vfs*/, const char* path, sqlite3_file* file, int flags, int* granted) {
  const int code = disk->real->xOpen(disk->real, path, file, flags, granted);
  if (code != SQLITE_OK || path == nullptr) return code;
  OpenFile& open = disk->open[file] = {path, file->pMethods, *file->pMethods};
  open.watched.xWrite = write_file;
  open.watched.xTruncate = truncate_file;
  open.watched.xSync = sync_file;
  file->pMethods = &open.watched;
  return code;
}

int delete_file(sqlite3_vfs* /*vfs*/, const char* path, int sync_folder) {
  disk->files.erase(path);
  return disk->real->xDelete(disk->real, path, sync_folder);
}

}  // namespace

FaultyDisk::FaultyDisk() {
  disk.emplace();
  disk->watched.zName = "faulty";
  disk->watched.xOpen = open_file;
  disk->watched.xDelete = delete_file;
  sqlite3_vfs_register(&disk->watched, 1);
}

FaultyDisk::~FaultyDisk() {
  sqlite3_vfs_unregister(&disk->watched);
  sqlite3_vfs_register(disk->real, 1);
  disk.reset();
}

void FaultyDisk::before_each_operation(Hook hook) { disk->hook = std::move(hook); }

void FaultyDisk::copy_after_power_cut(const std::filesystem::path& folder, std::mt19937& random) const {
  std::filesystem::create_directories(folder);
  // Losing none, some and all are each likely.
  const auto kept_quarters = random() % 5;
  for (const auto& [path, contents] : disk->files) {
    std::string bytes = contents.synced;
    for (const Write& write : contents.unsynced) {
      if (random() % 4 < kept_quarters) write.apply(bytes);
    }
    std::ofstream(folder / std::filesystem::path(path).filename(), std::ios::binary) << bytes;
  }
}

}  // namespace cradle::tests

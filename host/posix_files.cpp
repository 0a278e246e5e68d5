#include "host/posix_files.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <string>
#include <utility>

#include "host/buffered_file.h"
#include "host/descriptor.h"
#include "host/io_failure.h"
#include "host/source_text.h"

namespace cradle::host {
namespace {

namespace fs = std::filesystem;

constexpr vm::Status kOutside{vm::Problem::Refused, "it is outside the folders that this session may use"};
constexpr vm::Status kNotRegular{vm::Problem::Refused, "it is a pipe or a device, and only files can be used here"};
constexpr vm::Status kTooLarge{vm::Problem::Refused, "the file would be larger than the limit"};
constexpr vm::Status kNotOpen{vm::Problem::Refused, "the file is closed"};

// What to hand to openat() and its kin.
struct Place {
  vm::Status status = {};
  Descriptor folder = {};  // Empty if not confined.
  fs::path name = {};

  int at() const { return folder ? folder.get() : AT_FDCWD; }
};

// Whether a call acts on what a symbolic link at the end of its path leads to, or on the link.
enum class LastLink : std::uint8_t { Follow, Keep };

// Empty if the path cannot be resolved. Parts that do not exist yet are kept as they are.
fs::path resolved(const fs::path& path) {
  std::error_code failed;
  fs::path result = fs::weakly_canonical(fs::absolute(path, failed), failed);
  return result.has_filename() ? result : result.parent_path();
}

bool lies_in(const fs::path& path, const fs::path& folder) {
  return !folder.empty() && std::mismatch(folder.begin(), folder.end(), path.begin(), path.end()).first == folder.end();
}

Place locate(const FileAccess& access, std::string_view name, LastLink last_link) {
  if (name.empty()) return {io_failure(ENOENT)};
  if (name.find('\0') != std::string_view::npos) return {io_failure(EINVAL)};
  if (name.size() >= PATH_MAX) return {io_failure(ENAMETOOLONG)};
  fs::path path = access.base / name;
  if (!access.confined_to) return {.name = std::move(path)};

  const bool keep_last = last_link == LastLink::Keep && path.filename() != "..";
  path = keep_last ? resolved(path.parent_path()) / path.filename() : resolved(path);
  const auto holds = [&](const fs::path& folder) { return lies_in(path, folder); };
  if (std::ranges::none_of(*access.confined_to, holds)) return {kOutside};
  if (std::ranges::any_of(access.excluded, holds) && !holds(access.base)) return {kOutside};
  Place place{.name = path.filename()};
  for (const fs::path& part : path.parent_path()) {
    place.folder = Descriptor(openat(place.at(), part.c_str(), O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC));
    if (!place.folder) return {io_failure(errno)};
  }
  return place;
}

int flags_for(vm::FileMode mode) {
  switch (mode) {
    case vm::FileMode::Read: return O_RDONLY;
    case vm::FileMode::Create: return O_WRONLY | O_CREAT | O_TRUNC;
    case vm::FileMode::Append: return O_WRONLY | O_CREAT | O_APPEND;
    case vm::FileMode::Resume: return O_WRONLY;
  }
  return O_RDONLY;
}

struct Opened {
  vm::Status status = {};
  Descriptor descriptor = {};
  BufferedFile::Kind kind = BufferedFile::Kind::Regular;
};

Opened open_descriptor(const FileAccess& access, std::string_view path, vm::FileMode mode) {
  const Place place = locate(access, path, LastLink::Follow);
  if (!place.status.ok()) return {place.status};

  // O_NONBLOCK means nothing to a regular file, and keeps the opening of a pipe from waiting for its other end.
  const int flags = flags_for(mode) | O_CLOEXEC | O_NOCTTY | (access.confined_to ? O_NOFOLLOW : 0) |
                    (access.allow_streams ? 0 : O_NONBLOCK);
  Descriptor descriptor(openat(place.at(), place.name.c_str(), flags, DEFFILEMODE));
  struct stat facts {};
  if (!descriptor || fstat(descriptor.get(), &facts) != 0) {
    return {errno == ENXIO && !access.allow_streams ? kNotRegular : io_failure(errno)};
  }
  if (S_ISDIR(facts.st_mode)) return {io_failure(EISDIR)};
  if (S_ISREG(facts.st_mode)) return {.descriptor = std::move(descriptor)};
  if (!access.allow_streams) return {kNotRegular};
  return {.descriptor = std::move(descriptor), .kind = BufferedFile::Kind::Stream};
}

// A new file survives a power cut only once its folder does. Not every folder can be read or synced, and then there is
// nothing more to be done.
void make_name_durable(const Place& place) {
  if (!place.status.ok()) return;
  const fs::path folder_name = place.name.parent_path() / ".";
  const Descriptor folder(openat(place.at(), folder_name.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (folder) fsync(folder.get());
}

}  // namespace

struct PosixFiles::OpenFile {
  OpenFile(Descriptor descriptor, BufferedFile::Kind kind) : contents(std::move(descriptor), kind) {}

  BufferedFile contents;
  std::string new_name;  // Set while the file's entry in its folder may not be durable.
};

PosixFiles::PosixFiles(FileAccess access) : access_(std::move(access)) {
  if (!access_.confined_to) return;
  access_.base = resolved(access_.base / ".");
  for (fs::path& folder : *access_.confined_to) folder = resolved(folder);
  for (fs::path& path : access_.excluded) path = resolved(path);
}

PosixFiles::~PosixFiles() = default;

vm::Result<vm::FileHandle> PosixFiles::open(std::string_view path, vm::FileMode mode) {
  const auto slot = static_cast<std::size_t>(std::find(files_.begin(), files_.end(), nullptr) - files_.begin());
  if (slot >= access_.max_open_files) return io_failure(EMFILE);
  Opened opened = open_descriptor(access_, path, mode);
  if (!opened.status.ok()) return opened.status;

  if (slot == files_.size()) files_.emplace_back();
  files_[slot] = std::make_unique<OpenFile>(std::move(opened.descriptor), opened.kind);
  if (opened.kind == BufferedFile::Kind::Regular && (flags_for(mode) & O_CREAT) != 0) files_[slot]->new_name = path;
  return static_cast<vm::FileHandle>(slot);
}

vm::Result<std::uint64_t> PosixFiles::size(vm::FileHandle file) {
  OpenFile* const open_file = find(file);
  return open_file != nullptr ? open_file->contents.size() : kNotOpen;
}

vm::Result<std::size_t> PosixFiles::read(vm::FileHandle file, std::uint64_t position, std::span<std::uint8_t> bytes) {
  OpenFile* const open_file = find(file);
  return open_file != nullptr ? open_file->contents.read(position, bytes) : kNotOpen;
}

vm::Status PosixFiles::write(vm::FileHandle file, std::uint64_t position, std::span<const std::uint8_t> bytes) {
  if (position > access_.max_file_bytes || bytes.size() > access_.max_file_bytes - position) return kTooLarge;
  OpenFile* const open_file = find(file);
  return open_file != nullptr ? open_file->contents.write(position, bytes) : kNotOpen;
}

vm::Status PosixFiles::flush(vm::FileHandle file, bool durable) {
  OpenFile* const open_file = find(file);
  if (open_file == nullptr) return kNotOpen;
  if (!durable) return open_file->contents.flush();
  if (!open_file->new_name.empty()) {
    make_name_durable(locate(access_, std::exchange(open_file->new_name, {}), LastLink::Follow));
  }
  return open_file->contents.make_durable();
}

vm::Status PosixFiles::flush_all(bool durable) {
  vm::Status first_failure;
  for (std::size_t slot = 0; slot < files_.size(); ++slot) {
    if (files_[slot] == nullptr) continue;
    const vm::Status status = flush(static_cast<vm::FileHandle>(slot), durable);
    if (first_failure.ok()) first_failure = status;
  }
  return first_failure;
}

vm::Status PosixFiles::close(vm::FileHandle file) {
  const vm::Status status = flush(file, access_.durable_close);
  if (find(file) != nullptr) files_[static_cast<std::size_t>(file)].reset();
  return status;
}

vm::Status PosixFiles::read_source(std::string_view path,
                                   vm::FunctionRef<void(std::string_view text, std::string_view caution)> take) {
  const Opened opened = open_descriptor(access_, path, vm::FileMode::Read);
  if (!opened.status.ok()) return opened.status;
  SourceText source;
  try {
    source = host::read_source(path, opened.descriptor.get());
  } catch (const SourceError& error) {
    return error.cause;
  }
  take(source.text, source.caution);
  return {};
}

void PosixFiles::give_lasting_name(std::string_view path, vm::FunctionRef<void(std::string_view)> take) {
  take(access_.base_varies ? (access_.base / path).native() : std::string(path));
}

bool PosixFiles::exists(std::string_view path) {
  const Place place = locate(access_, path, LastLink::Follow);
  struct stat facts {};
  return place.status.ok() &&
         fstatat(place.at(), place.name.c_str(), &facts, access_.confined_to ? AT_SYMLINK_NOFOLLOW : 0) == 0 &&
         !S_ISLNK(facts.st_mode);
}

vm::Status PosixFiles::remove(std::string_view path) {
  const Place place = locate(access_, path, LastLink::Keep);
  if (!place.status.ok()) return place.status;
  return unlinkat(place.at(), place.name.c_str(), 0) == 0 ? vm::Status() : io_failure(errno);
}

vm::Status PosixFiles::for_each_name(vm::FunctionRef<void(std::string_view)> visit) {
  const Place place = locate(access_, ".", LastLink::Follow);
  if (!place.status.ok()) return place.status;
  dirent** entries = nullptr;
  const int count = scandirat(place.at(), place.name.c_str(), &entries, nullptr, alphasort);
  if (count < 0) return io_failure(errno);
  for (dirent* entry : std::span(entries, static_cast<std::size_t>(count))) {
    if (entry->d_type != DT_DIR) visit(entry->d_name);
    std::free(entry);
  }
  std::free(entries);
  return {};
}

PosixFiles::OpenFile* PosixFiles::find(vm::FileHandle file) const {
  const auto slot = static_cast<std::size_t>(file);
  return slot < files_.size() ? files_[slot].get() : nullptr;
}

}  // namespace cradle::host

// The file is mapped, so that the machine runs records from it in place, as it does on a microcontroller.
#include "device-agent/boards/linux/state_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <array>
#include <random>
#include <stdexcept>
#include <system_error>

namespace cradle::agent {

namespace fs = std::filesystem;

struct StateFile::Head {
  static constexpr std::array<char, 8> kMagic{'C', 'R', 'D', 'L', 'F', 'L', 'S', 'H'};
  static constexpr std::uint32_t kVersion = 1;

  std::array<char, 8> magic = kMagic;
  std::uint32_t version = kVersion;
  std::uint32_t flash_bytes = 0;
  std::uint64_t id = 0;
  CrashRecord crashes = {};
};

namespace {

[[noreturn]] void fail(const fs::path& path, std::string_view cause) {
  throw std::runtime_error(fmt::format("cannot use {} as the board's flash: {}.", path.string(), cause));
}

void check(bool succeeded, const fs::path& path) {
  if (!succeeded) fail(path, std::generic_category().message(errno));
}

std::uint64_t random_id() {
  std::random_device source;
  return std::uniform_int_distribution<std::uint64_t>()(source);
}

}  // namespace

StateFile::StateFile(const fs::path& path, std::uint32_t flash_bytes)
    : file_(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOCTTY, S_IRUSR | S_IWUSR)) {
  struct stat status {};
  check(file_ && fstat(file_.get(), &status) == 0, path);
  if (!S_ISREG(status.st_mode)) fail(path, "it is not a file");
  if (flock(file_.get(), LOCK_EX | LOCK_NB) != 0) fail(path, "another agent is using it");

  Head head;
  if (status.st_size == 0) {
    head.flash_bytes = flash_bytes / kPageBytes * kPageBytes;
    head.id = random_id();
    check(pwrite(file_.get(), &head, sizeof head, 0) == sizeof head && fsync(file_.get()) == 0, path);
    const host::Descriptor folder(open(fs::absolute(path).parent_path().c_str(), O_RDONLY | O_CLOEXEC));
    check(folder && fsync(folder.get()) == 0, path);
    status.st_size = sizeof head;
  } else if (pread(file_.get(), &head, sizeof head, 0) != sizeof head || head.magic != Head::kMagic) {
    fail(path, "it holds something else. Name a new file, or one that cradle-agent made");
  }
  if (head.version > Head::kVersion) fail(path, "a newer cradle-agent made it");

  // The head is written first, so a file that has only that is one whose making was cut short.
  const off_t size = off_t{kPageBytes} + head.flash_bytes;
  if (status.st_size == sizeof head) {
    check(ftruncate(file_.get(), size) == 0, path);
    status.st_size = size;
  }
  if (status.st_size != size || head.flash_bytes < 2 * kPageBytes || head.flash_bytes > INT32_MAX) {
    fail(path, "it has been cut short or damaged. Name a new file, and restore a backup to that board");
  }

  void* mapping = mmap(nullptr, static_cast<std::size_t>(size), PROT_READ | PROT_WRITE, MAP_SHARED, file_.get(), 0);
  check(mapping != MAP_FAILED, path);
  mapping_ = {static_cast<std::uint8_t*>(mapping), static_cast<std::size_t>(size)};
}

StateFile::~StateFile() { munmap(mapping_.data(), mapping_.size()); }

StateFile::Head& StateFile::head() const { return *reinterpret_cast<Head*>(mapping_.data()); }
std::uint64_t StateFile::id() const { return head().id; }
StateFile::CrashRecord& StateFile::crash_record() { return head().crashes; }

bool StateFile::is_deleted() const {
  struct stat status {};
  return fstat(file_.get(), &status) == 0 && status.st_nlink == 0;
}

// Not through the mapping: on a full disk that would be a signal, while this leaves a page that fails its read-back.
void StateFile::erase_page(std::uint32_t offset) {
  std::array<std::uint8_t, kPageBytes> erased;
  erased.fill(UINT8_MAX);
  [[maybe_unused]] const ssize_t written =
      pwrite(file_.get(), erased.data(), erased.size(), off_t{kPageBytes} + offset);
}

void StateFile::program(std::uint32_t offset, std::uint32_t word) {
  std::uint32_t& cell = *reinterpret_cast<std::uint32_t*>(flash().data() + offset);
  if ((cell & word) != cell) cell &= word;
}

bool StateFile::settle() { return fdatasync(file_.get()) == 0; }

}  // namespace cradle::agent

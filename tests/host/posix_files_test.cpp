// What a machine can rely on from PosixFiles, and what confinement keeps from it.
#include "host/posix_files.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <random>
#include <thread>

#include "host/descriptor.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"

namespace cradle::host {
namespace {

namespace fs = std::filesystem;
using tests::ScratchFolder;
using vm::FileMode;

vm::FileHandle must_open(PosixFiles& files, std::string_view path, FileMode mode) {
  const vm::Result<vm::FileHandle> file = files.open(path, mode);
  REQUIRE(file.status().reason() == "");
  return *file;
}

std::string refusal(PosixFiles& files, std::string_view path, FileMode mode = FileMode::Read) {
  return std::string(files.open(path, mode).status().reason());
}

vm::Status put(PosixFiles& files, vm::FileHandle file, std::uint64_t position, std::string_view text) {
  return files.write(file, position, {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()});
}

std::string get(PosixFiles& files, vm::FileHandle file, std::uint64_t position, std::size_t most) {
  std::string text(most, '?');
  const vm::Result<std::size_t> count =
      files.read(file, position, {reinterpret_cast<std::uint8_t*>(text.data()), most});
  REQUIRE(count.ok());
  return text.substr(0, *count);
}

TEST_CASE("reads and writes at any positions agree with a string") {
  const ScratchFolder folder;
  PosixFiles files({.base = folder.path()});
  std::mt19937 random(1);
  const auto some_length = [&] { return random() % 10 == 0 ? random() % 40'000 : random() % 5; };

  std::string model;
  const vm::FileHandle output = must_open(files, "data", FileMode::Create);
  for (std::size_t step = 0, position = 0; step < 500; ++step) {
    if (random() % 8 == 0) position = random() % (model.size() + 1);
    const std::string piece(some_length(), static_cast<char>('a' + step % 26));
    REQUIRE(put(files, output, position, piece).ok());
    model.replace(position, piece.size(), piece);
    position += piece.size();
  }
  CHECK(*files.size(output) == model.size());
  REQUIRE(files.flush(output, true).ok());
  REQUIRE(folder.read("data") == model);

  const vm::FileHandle input = must_open(files, "data", FileMode::Read);
  for (std::size_t step = 0, position = 0; step < 2000; ++step) {
    if (random() % 8 == 0) position = random() % (model.size() + 1);
    const std::size_t length = some_length();
    const std::string piece = get(files, input, position, length);
    REQUIRE(piece == model.substr(position, length));
    position += piece.size();
  }
  CHECK(get(files, input, model.size() + 10, 1).empty());
}

TEST_CASE("each mode treats an existing file as it says") {
  const auto [mode, position, result] = GENERATE(table<FileMode, std::uint64_t, std::string>(
      {{FileMode::Create, 0, "X"}, {FileMode::Append, 3, "abcX"}, {FileMode::Resume, 1, "aXc"}}));
  const ScratchFolder folder;
  folder.write("file", "abc");
  {
    PosixFiles files({.base = folder.path()});
    CHECK(put(files, must_open(files, "file", mode), position, "X").ok());
  }
  CHECK(folder.read("file") == result);
}

TEST_CASE("a pipe gives what it has, and lets a reader step back to peek") {
  const ScratchFolder folder;
  REQUIRE(mkfifo((folder / "pipe").c_str(), 0600) == 0);
  Descriptor writer(open((folder / "pipe").c_str(), O_RDWR));
  PosixFiles files({.base = folder.path()});
  const vm::FileHandle pipe = must_open(files, "pipe", FileMode::Read);

  REQUIRE(write(writer.get(), "ab", 2) == 2);
  CHECK(get(files, pipe, 0, 10) == "ab");
  REQUIRE(write(writer.get(), "cd", 2) == 2);
  CHECK(get(files, pipe, 2, 1) == "c");
  CHECK(get(files, pipe, 1, 3) == "bcd");
  writer = {};
  CHECK(get(files, pipe, 4, 1).empty());
}

TEST_CASE("a failure gives its reason") {
  const ScratchFolder folder;
  PosixFiles files({.base = folder.path()});
  CHECK(refusal(files, "missing") == "no such file or folder");
  CHECK(refusal(files, "missing", FileMode::Resume) == "no such file or folder");
  CHECK(refusal(files, "") == "no such file or folder");
  CHECK(refusal(files, ".") == "it is a folder");
  CHECK(refusal(files, std::string(5000, 'x')) == "the name is too long");
  CHECK_THAT(refusal(files, std::string_view("a\0b", 3), FileMode::Create), ContainsSubstring("name"));

  const vm::FileHandle full = must_open(files, "/dev/full", FileMode::Resume);
  CHECK(put(files, full, 0, "x").ok());
  CHECK(files.flush_all(false).reason() == "the disk is full");
  CHECK(files.close(full).reason() == "the disk is full");
  CHECK(files.close(full).reason() == "the file is closed");
}

TEST_CASE("limits on open files, their size and their kind hold") {
  const ScratchFolder folder;
  REQUIRE(mkfifo((folder / "pipe").c_str(), 0600) == 0);
  PosixFiles files({.base = folder.path(), .allow_streams = false, .max_open_files = 1, .max_file_bytes = 3});
  CHECK_THAT(refusal(files, "pipe", GENERATE(FileMode::Read, FileMode::Create)), ContainsSubstring("a pipe"));

  const vm::FileHandle file = must_open(files, "one", FileMode::Create);
  CHECK(refusal(files, "two", FileMode::Create) == "too many files are open");
  CHECK(put(files, file, 0, "abc").ok());
  CHECK_FALSE(put(files, file, 3, "d").ok());
  CHECK(files.close(file).ok());
  CHECK(files.open("two", FileMode::Create).ok());
}

struct Confined {
  Confined() {
    folder.write("own/sub/mine", "mine");
    folder.write("shared/ours", "ours");
    folder.write("own-neighbour/secret", "secret");
    fs::create_symlink("../own-neighbour", folder / "own/out");
    fs::create_symlink(folder / "own-neighbour/secret", folder / "own/to-secret");
    fs::create_symlink(folder / "own-neighbour/new", folder / "own/dangling");
    fs::create_symlink(folder / "shared/ours", folder / "own/to-ours");
  }

  ScratchFolder folder;
  PosixFiles files{{.base = folder / "own", .confined_to = {{folder / "own", folder / "shared/"}}}};
};

TEST_CASE_METHOD(Confined, "a confined machine reaches its folders by any path") {
  const std::string path =
      GENERATE("sub/mine", "./sub/../sub//mine", "../shared/ours", "to-ours", "out/../own/to-ours");
  CAPTURE(path);
  CHECK(files.exists(path));
  CHECK(get(files, must_open(files, path, FileMode::Read), 0, 10).size() == 4);
  CHECK(files.open((folder / "shared/new").native(), FileMode::Create).ok());
}

TEST_CASE_METHOD(Confined, "a confined machine reaches nothing else") {
  const std::string path = GENERATE("../own-neighbour/secret", "out/secret", "out/new", "to-secret", "dangling", "..",
                                    "missing/../to-secret", "missing/../out/secret", "sub/../../own-neighbour/secret");
  CAPTURE(path);
  for (const FileMode mode : {FileMode::Read, FileMode::Create, FileMode::Append, FileMode::Resume}) {
    CHECK_FALSE(files.open(path, mode).ok());
  }
  CHECK_FALSE(files.exists(path));
  CHECK(files.remove(path).ok() == (path.ends_with("to-secret") || path == "dangling"));
  CHECK(folder.read("own-neighbour/secret") == "secret");
  CHECK_FALSE(fs::exists(folder / "own-neighbour/new"));
}

TEST_CASE_METHOD(Confined, "a link that is swapped in during a call does not lead outside") {
  folder.write("own/sub/secret", "public");
  const std::jthread swapper([this](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      renameat2(AT_FDCWD, (folder / "own/sub").c_str(), AT_FDCWD, (folder / "own/out").c_str(), RENAME_EXCHANGE);
    }
  });
  int leaks = 0;
  for (int attempt = 0; attempt < 3000; ++attempt) {
    const vm::Result<vm::FileHandle> file = files.open("sub/secret", FileMode::Read);
    if (!file.ok()) continue;
    if (get(files, *file, 0, 10) != "public") ++leaks;
    CHECK(files.close(*file).ok());
  }
  CHECK(leaks == 0);
}

}  // namespace
}  // namespace cradle::host

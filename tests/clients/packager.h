// Makes apps with the real programs, runs them, and tampers with their files.
#pragma once

#include <zlib.h>

#include <csignal>
#include <cstring>
#include <string>
#include <vector>

#include "tests/support/bench.h"

namespace cradle::tests {

struct Packager : Bench {
  Packager() { environment["XDG_STATE_HOME"] = folder / "state"; }

  // Makes "app" of a program's text, and returns the report.
  std::string package(std::string_view program, Words options = {"--entry", "(main)"}) const {
    folder.write("program.scm", program);
    options.insert(options.begin(), {"package", "program.scm", "-o", "app", "--force"});
    return must(options);
  }
  std::string package_persisting(std::string_view program) const {
    return package(program, {"--entry", "(main)", "--persist"});
  }

  Command app_command(Words arguments = {}) const {
    arguments.insert(arguments.begin(), "./app");
    return {arguments, environment, folder.path()};
  }
  Finished app(const Words& arguments = {}, std::string_view input = "") const {
    return tests::run(app_command(arguments), input);
  }
  void kill_app_at(std::string_view output, const Words& arguments = {}) const {
    Process process(app_command(arguments));
    process.wait_for_output(output);
    process.signal(SIGKILL);
    process.wait();
  }

  std::filesystem::path state_file() const {
    for (const auto& entry : std::filesystem::directory_iterator(folder / "state/cradle/apps")) {
      if (entry.path().extension() == ".state") return entry.path();
    }
    return {};
  }
};

inline constexpr std::size_t kTrailerBytes = 64;

// Sets a byte of the trailer of an app or a state, and mends the checksum. docs/app-file.md has the offsets.
inline std::string with_trailer_byte(std::string file, std::size_t offset, char byte) {
  char* const trailer = &file[file.size() - kTrailerBytes];
  trailer[offset] = byte;
  std::uint64_t start = 0;
  std::memcpy(&start, trailer, sizeof start);
  const uLong sum = crc32_z(0, reinterpret_cast<const Bytef*>(&file[start]), file.size() - 16 - start);
  std::memcpy(trailer + 48, &sum, 4);
  return file;
}

// With a later version, and with a flag that has no meaning yet.
inline std::vector<std::string> newer_forms_of(const std::string& file) {
  return {with_trailer_byte(file, 52, 2), with_trailer_byte(file, 43, 1)};
}

inline constexpr std::string_view kCounter = "(define runs 0) (define (main) (set! runs (+ runs 1)) (display runs))";

}  // namespace cradle::tests

// A real PostgreSQL in a scratch folder, on a free port of the loopback interface. It ends with its owner.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "tests/support/files.h"
#include "tests/support/process.h"

namespace cradle::tests {

class Postgres {
 public:
  static constexpr const char* kPassword = "hunter2-pw";

  // One server for all tests of a program, since making one takes a second or two. A test may stop it, and the next
  // call starts it again. It is not for measuring: see Syncs.
  static Postgres& shared();

  // Syncing matters only if the machine fails, not if the server does. On a busy disk it takes most of a test's time.
  enum class Syncs : std::uint8_t { No, Yes };

  explicit Postgres(Syncs syncs);
  ~Postgres();

  // The URL of a new, empty database, with the password in it.
  std::string new_database();
  // Returns what psql prints, less the last newline. Throws if it fails.
  static std::string ask(const std::string& url, const std::string& sql);

  void start();  // Returns once it serves.
  void stop();   // In good order.
  void crash();  // So that the next start replays the log.

 private:
  std::string url_of(const std::string& database) const;
  void end_with(int signal);

  ScratchFolder folder_;
  Syncs syncs_;
  int port_;
  int databases_ = 0;
  std::optional<Process> server_;
};

}  // namespace cradle::tests

// Where a user's daemon keeps its files, and where it listens. Daemon and clients both find each other through this.
#pragma once

#include <filesystem>
#include <string>

namespace cradle::proto {

// What cradled exits with when another daemon has its home or its store.
inline constexpr int kAlreadyRunningStatus = 3;

class Home {
 public:
  // $CRADLE_HOME, else "cradle" in the XDG data directory. Throws std::runtime_error if neither can be told.
  static Home from_environment();
  explicit Home(const std::filesystem::path& folder);

  // Makes the folder and that of the socket, for this user alone. Throws std::runtime_error if that fails, or if the
  // socket's folder belongs to someone else. A client calls it before it trusts the socket.
  void prepare() const;

  const std::filesystem::path& folder() const { return folder_; }
  std::filesystem::path store() const { return folder_ / "cradle.db"; }
  std::filesystem::path log() const { return folder_ / "cradled.log"; }

  // In the folder if that path suits a socket and a URI, else under /tmp with a name that derives from the folder.
  const std::filesystem::path& socket() const { return socket_; }
  std::string address() const { return "unix:" + socket_.string(); }
  // Whether a process accepts connections there now.
  bool is_served() const;

 private:
  std::filesystem::path folder_;
  std::filesystem::path socket_;
};

}  // namespace cradle::proto

#include "proto/home.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>
#include <string_view>
#include <system_error>

namespace cradle::proto {
namespace {

namespace fs = std::filesystem;

fs::path variable(const char* name) {
  const char* value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): nothing sets variables.
  return value == nullptr ? "" : value;
}

// The same for every spelling of a folder, whether or not it exists yet.
fs::path normal_form(const fs::path& folder) {
  std::error_code error;
  fs::path path = fs::weakly_canonical(fs::absolute(folder), error);
  if (error) path = fs::absolute(folder).lexically_normal();
  return path.has_filename() ? path : path.parent_path();
}

bool suits_a_socket(std::string_view path) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("/._-").find(static_cast<char>(c)) != std::string_view::npos;
  };
  return path.size() < sizeof(sockaddr_un::sun_path) && std::ranges::all_of(path, is_plain);
}

// FNV-1a, because std::hash may differ between two builds that must find each other.
std::uint64_t stable_hash(std::string_view text) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  return hash;
}

fs::path socket_for(const fs::path& folder) {
  fs::path inside = folder / "cradled.sock";
  if (suits_a_socket(inside.native())) return inside;
  // Not $TMPDIR or $XDG_RUNTIME_DIR: they differ between a login, cron and systemd.
  return "/tmp/cradle-" + std::to_string(geteuid()) + "/" + std::to_string(stable_hash(folder.native())) + ".sock";
}

void make_private_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder.parent_path(), error);
  if (!error && mkdir(folder.c_str(), S_IRWXU) != 0) error.assign(errno, std::generic_category());
  std::error_code ignored;
  if (!fs::is_directory(folder, ignored)) {
    throw std::runtime_error("cannot make the folder " + folder.string() + ": " + error.message() +
                             ". Set CRADLE_HOME to another.");
  }
}

}  // namespace

Home Home::from_environment() {
  if (const fs::path home = variable("CRADLE_HOME"); !home.empty()) return Home(home);
  if (const fs::path data = variable("XDG_DATA_HOME"); data.is_absolute()) return Home(data / "cradle");
  if (const fs::path user = variable("HOME"); !user.empty()) return Home(user / ".local/share/cradle");
  throw std::runtime_error("cannot tell where to keep sessions: set CRADLE_HOME or HOME.");
}

Home::Home(const fs::path& folder) : folder_(normal_form(folder)), socket_(socket_for(folder_)) {}

void Home::prepare() const {
  make_private_folder(folder_);
  const fs::path shared = socket_.parent_path();
  if (shared == folder_) return;
  make_private_folder(shared);
  struct stat status {};
  if (lstat(shared.c_str(), &status) != 0 || !S_ISDIR(status.st_mode) || status.st_uid != geteuid() ||
      (status.st_mode & (S_IRWXG | S_IRWXO)) != 0) {
    throw std::runtime_error(shared.string() + " is not yours alone. Remove it, or set CRADLE_HOME to a short path.");
  }
}

bool Home::is_served() const {
  sockaddr_un address{.sun_family = AF_UNIX, .sun_path = {}};
  socket_.native().copy(address.sun_path, sizeof address.sun_path - 1);
  const int probe = ::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (probe < 0) return false;
  const bool served = connect(probe, reinterpret_cast<sockaddr*>(&address), sizeof address) == 0 || errno == EAGAIN;
  close(probe);
  return served;
}

}  // namespace cradle::proto

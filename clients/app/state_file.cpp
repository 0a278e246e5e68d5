#include "clients/app/state_file.h"

#include <sys/file.h>

#include <cstdio>
#include <cstdlib>

#include "host/io_failure.h"

namespace cradle::clients {
namespace {

constexpr std::string_view kHexDigits = "0123456789abcdef";
constexpr mode_t kPrivateFile = S_IRUSR | S_IWUSR;

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

std::string state_path(const AppId& id) {
  if (const std::string named = variable("CRADLE_APP_STATE"); !named.empty())
    return named.starts_with('/') ? named : "./" + named;
  std::string folder = variable("XDG_STATE_HOME");
  if (!folder.starts_with('/')) {  // The XDG specification says to ignore a relative one.
    if (variable("HOME").empty())
      throw Failure("there is no place to keep its state. Set HOME, XDG_STATE_HOME or CRADLE_APP_STATE.");
    folder = variable("HOME") + "/.local/state";
  }
  return folder + "/" + state_name(id);
}

}  // namespace

std::string state_name(const AppId& id) {
  std::string name = "cradle/apps/";
  for (const std::uint8_t byte : id) name += {kHexDigits[byte >> 4], kHexDigits[byte & 15]};
  return name + ".state";
}

StateFile::StateFile(const AppSettings& settings) : settings_(settings), path_(state_path(settings.id)) {
  lock();
  errno = mapping_.emplace(path_.c_str()).error();
  if (errno == ENOENT) return;
  if (errno != 0) fail("read");
  try {
    found_.emplace(mapping_->bytes(), path_).check_sum();
    if (found_->settings().id != settings.id) found_->reject("it is the state of another app.");
  } catch (const Failure& failure) {
    throw Failure(std::string(failure.what()) + "\nIt was not changed. To start afresh, move it away.");
  }
}

void StateFile::lock() {
  // If a folder cannot be made, opening the lock tells why.
  for (std::size_t slash = 0; (slash = path_.find('/', slash + 1)) != std::string::npos;)
    mkdir(path_.substr(0, slash).c_str(), S_IRWXU);
  lock_ = host::Descriptor(open((path_ + ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, kPrivateFile));
  if (lock_ && flock(lock_.get(), LOCK_EX | LOCK_NB) == 0) return;
  if (errno != EWOULDBLOCK) fail("keep");
  throw Failure("it is already running, and two copies cannot share its state. Wait for the other, or stop it.");
}

void StateFile::save(const vm::ImageView& image, const Startup& startup) {
  const std::string draft = path_ + ".new";
  const host::Descriptor file(open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, kPrivateFile));
  try {
    if (!file) fail("save");
    write_bundle(kStateHead, image, settings_, startup, [&](std::string_view bytes) {
      if (!file.write_all(bytes)) fail("save");
    });
    if (fsync(file.get()) != 0 || std::rename(draft.c_str(), path_.c_str()) != 0) fail("save");
  } catch (const Failure& failure) {
    unlink(draft.c_str());
    throw SaveFailure(std::string(failure.what()) + " The state from before is kept.");
  }
  sync_folder();
}

void StateFile::remove() {
  if (unlink(path_.c_str()) != 0 && errno != ENOENT) fail("remove");
  sync_folder();
}

void StateFile::sync_folder() const {
  const host::Descriptor folder(open(path_.substr(0, path_.rfind('/') + 1).c_str(), O_RDONLY | O_CLOEXEC));
  if (folder) fsync(folder.get());
}

void StateFile::fail(std::string_view action) const {
  const int error = errno;
  throw Failure(host::io_message("cannot " + std::string(action) + " its state, " + path_, error));
}

}  // namespace cradle::clients

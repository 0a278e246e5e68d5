#include "clients/command_line/output_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <cstdio>

#include "clients/command_line/json.h"
#include "host/io_failure.h"

namespace cradle::clients {

namespace fs = std::filesystem;

OutputFile::OutputFile(const Invocation& invocation)
    : path_(invocation.text(kOutput)), overwrite_(invocation.has(kOverwrite)) {
  std::error_code ignored;
  const fs::file_status status = fs::status(path_, ignored);
  if (path_ == "-") {
    if (invocation.has(kJson))
      throw Failure("--json and -o - would both write to standard output.", ExitStatus::WrongUsage);
    if (isatty(STDOUT_FILENO) != 0) throw Failure("this file is not text. Name a file with -o, or use a pipe.");
    file_ = host::Descriptor(fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0));
  } else if (fs::exists(status) && !fs::is_regular_file(status)) {
    file_ = host::Descriptor(open(path_.c_str(), O_WRONLY | O_CLOEXEC | O_NOCTTY));
  } else if (fs::exists(status) && !overwrite_) {
    errno = EEXIST;
  } else {
    // Replace what a symbolic link leads to, not the link.
    if (fs::exists(status)) path_ = fs::canonical(path_);
    std::string draft = path_.parent_path() / ".cradle-XXXXXX";
    file_ = host::Descriptor(mkostemp(draft.data(), O_CLOEXEC));
    if (file_) draft_ = std::move(draft);
  }
  if (!file_) fail();
}

OutputFile::~OutputFile() {
  if (!draft_.empty()) unlink(draft_.c_str());
}

void OutputFile::write(std::string_view bytes) {
  if (!file_.write_all(bytes)) fail();
}

void OutputFile::make_executable() {
  const mode_t mask = umask(0);
  umask(mask);
  if (!draft_.empty() && fchmod(file_.get(), ACCESSPERMS & ~mask) != 0) fail();
}

void OutputFile::commit() {
  if (CtrlC::pressed()) throw Failure("interrupted.", ExitStatus::Interrupted);
  if (draft_.empty()) return;
  if (fsync(file_.get()) != 0) fail();
  const auto take_name = [this](unsigned flags) {
    return renameat2(AT_FDCWD, draft_.c_str(), AT_FDCWD, path_.c_str(), flags) == 0;
  };
  // Some file systems know no flags. There the constructor's look has to do.
  if (!take_name(overwrite_ ? 0 : RENAME_NOREPLACE) && (errno != EINVAL || !take_name(0))) fail();
  draft_.clear();
  const host::Descriptor folder(open((path_.parent_path() / ".").c_str(), O_RDONLY | O_CLOEXEC));
  if (folder) fsync(folder.get());
}

void OutputFile::fail() const {
  const int error = errno;
  if (error == EPIPE) throw Failure("", ExitStatus::OutputClosed);
  if (error == EEXIST) throw Failure(fmt::format("{} exists. Choose another name, or add --force.", path_.native()));
  throw Failure(host::io_message("cannot write " + path_.native(), error));
}

}  // namespace cradle::clients

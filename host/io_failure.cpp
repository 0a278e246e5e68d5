#include "host/io_failure.h"

#include <cerrno>

namespace cradle::host {
namespace {

const char* reason_for(int error_number) {
  switch (error_number) {
    case ENOENT: return "no such file or folder";
    case ENOTDIR: return "a part of the path is not a folder";
    case EISDIR: return "it is a folder";
    case EACCES:
    case EPERM: return "permission denied";
    case EROFS: return "the file system is read-only";
    case ENOSPC: return "the disk is full";
    case EDQUOT: return "the disk quota is used up";
    case EFBIG: return "the file would be too large";
    case ENAMETOOLONG: return "the name is too long";
    case ELOOP: return "a symbolic link leads nowhere";
    case EPIPE: return "the other end of the pipe is closed";
    case EINTR: return "interrupted";
    case EBADF: return "the file is not open for that";
    case EBUSY:
    case ETXTBSY: return "it is in use";
    case ENXIO:
    case ENODEV: return "there is nothing at the other end";
    case EINVAL: return "the system does not accept the name or the request";
    default: return "an input or output error";
  }
}

}  // namespace

vm::Status io_failure(int error_number) {
  if (error_number == EMFILE || error_number == ENFILE) return {vm::Problem::NoMemory, "too many files are open"};
  return {vm::Problem::Io, reason_for(error_number)};
}

}  // namespace cradle::host

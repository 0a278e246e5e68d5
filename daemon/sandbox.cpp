#include "daemon/sandbox.h"

#include <fmt/core.h>

#include <algorithm>
#include <system_error>

#include "daemon/devices/board_kinds.h"
#include "daemon/limits.h"
#include "storage/tree.h"
#include "storage/versions.h"

namespace cradle::daemon {
namespace {

namespace fs = std::filesystem;

vm::Limits limits_for(const storage::Settings& settings) {
  vm::Limits limits;
  if (!settings.board.empty()) limits.heap_bytes = board_kind(settings.board).heap_bytes();
  if (settings.max_heap_bytes != 0) limits.heap_bytes = settings.max_heap_bytes;
  if (settings.real_time) limits = in_real_time(limits);
  // A small heap should not be filled by its own transcript.
  const auto share = static_cast<std::uint32_t>(limits.heap_bytes / 16);
  limits.nursery_bytes = std::min(limits.nursery_bytes, share);
  limits.output_bytes = std::min(limits.output_bytes, share);
  return limits;
}

const vm::Toolkit& toolkit_for(const storage::Settings& settings) {
  return settings.board.empty() ? vm::standard_toolkit() : board_kind(settings.board).toolkit();
}

host::MemoryPool& memory_pool() {
  static host::MemoryPool pool;
  return pool;
}

}  // namespace

void check_settings(const storage::Settings& settings) {
  if (!settings.board.empty()) board_kind(settings.board);
  const std::uint64_t heap = settings.max_heap_bytes;
  if (heap != 0 && (heap < kMinHeapBytes || heap > vm::kMaxHeapBytes)) {
    throw Error(Failure::Invalid,
                fmt::format("a heap has from {} KiB to {} MiB.", kMinHeapBytes >> 10, vm::kMaxHeapBytes >> 20));
  }
  for (const std::string& folder : settings.allowed_dirs) {
    std::error_code error;
    if (folder.find('\0') != std::string::npos || !fs::path(folder).is_absolute() || !fs::is_directory(folder, error)) {
      throw Error(Failure::Invalid,
                  fmt::format("{} is not the whole path of a folder on the daemon's machine.", folder));
    }
  }
}

Sandbox::Sandbox(const storage::Settings& settings, Observer* observer)
    : observer_(observer),
      limits_(limits_for(settings)),
      memory_(memory_pool().take(limits_)),
      machine_(*memory_, *this, toolkit_for(settings), limits_) {}

void Sandbox::create(vm::Dialect dialect) {
  require(machine_.create(dialect));
  memory_->end_filling();
}

void Sandbox::open_stored(storage::BlockSource& blocks, const storage::Version& version) {
  vm::ImageLoader loader = machine_.loader();
  read_pieces(blocks, version.top,
              [&](vm::PieceId piece, storage::ByteView bytes) { require(loader.add(piece, bytes)); });
  memory_->end_filling();
  // A fork or a rollback copies an image without opening it, so its version may say "paused" before the image does.
  const bool is_paused = version.state == vm::State::Paused;
  require(machine_.open(loader, {.verify = false, .foreign_clock = is_paused}));
  if (is_paused) machine_.pause();
}

void Sandbox::open_foreign(const storage::Image& image) {
  vm::ImageLoader loader = machine_.loader();
  require(image.load_into(loader));
  memory_->end_filling();
  require(machine_.open(loader, {.verify = true, .foreign_clock = true}));
  machine_.pause();
}

void Sandbox::sync_files() {
  if (!files_) return;
  if (const vm::Status status = files_->flush_all(true); !status.ok()) {
    throw Error(Failure::Io, fmt::format("cannot write a file that the session has open: {}.", status.reason()));
  }
}

void Sandbox::write(vm::EvaluationId evaluation, vm::Channel channel, std::string_view text) {
  if (observer_ != nullptr) observer_->write(evaluation, channel, text);
}

void Sandbox::finished(vm::EvaluationId evaluation, vm::Outcome outcome) {
  if (observer_ != nullptr) observer_->finished(evaluation, outcome);
}

bool Sandbox::should_stop(vm::EvaluationId evaluation) {
  return observer_ != nullptr && observer_->should_stop(evaluation);
}

void Sandbox::request_checkpoint() {
  if (observer_ != nullptr) observer_->request_checkpoint();
}

vm::Microseconds Sandbox::now() { return storage::wall_clock(); }

vm::Files* Sandbox::files() {
  if (observer_ == nullptr) return nullptr;
  if (!files_) files_.emplace(observer_->file_access());
  return &*files_;
}

void Sandbox::require(vm::Status status) const {
  switch (status.problem()) {
    case vm::Problem::None: return;
    case vm::Problem::NoMemory:
      throw Error(Failure::Full, fmt::format("the image does not fit in a heap of {} KiB. A session with a larger "
                                             "--max-heap can hold it.",
                                             limits_.heap_bytes >> 10));
    case vm::Problem::TooNew:
      throw Error(Failure::TooNew, fmt::format("the image needs a newer Cradle: {}.", status.reason()));
    case vm::Problem::Damaged: throw Error(Failure::Damaged, fmt::format("the image is damaged: {}.", status.reason()));
    default: throw Error(Failure::Refused, fmt::format("the image cannot be opened: {}.", status.reason()));
  }
}

}  // namespace cradle::daemon

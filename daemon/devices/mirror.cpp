// Reading and writing a board's image. Either may be done again after contact is lost, since a board takes an image
// whole or not at all.
#include "daemon/devices/mirror.h"

#include <fmt/core.h>

#include <algorithm>

#include "daemon/devices/workbench.h"
#include "storage/versions.h"
#include "vm/processes/post.h"

namespace cradle::daemon {
namespace {

using link::MessageType;
using storage::Image;

constexpr std::chrono::seconds kWaitForReturn{15};
constexpr int kMostReconnections = 5;

}  // namespace

Mirror::Mirror(Devices& devices, storage::Store& store, std::string device, const Progress& progress)
    : devices_(devices),
      store_(store),
      device_(std::move(device)),
      progress_(progress),
      board_(devices.reach(device_)),
      bytes_at_start_(board_->wire_bytes()) {
  if (const std::optional<storage::History> history = store_.find_history("@" + device_)) {
    version_ = {history->id, store_.head(history->id).number};
    image_ = storage::read_image(store_, version_);
  }
}

Mirror::~Mirror() {
  try {
    if (is_frozen_) board_->request(MessageType::Release);
  } catch (const std::runtime_error&) {  // A board that has lost contact runs again by itself.
  }
}

void Mirror::reconnect() {
  if (++reconnections_ > kMostReconnections) {
    throw Error(Failure::Unavailable, fmt::format("contact with @{} keeps being lost. Check its cable.", device_));
  }
  std::shared_ptr<Conversation> board = devices_.reach(device_, kWaitForReturn);
  earlier_bytes_ = wire_bytes();
  board_ = std::move(board);
  bytes_at_start_ = 0;
  is_frozen_ = false;
}

Patched Mirror::read(const Image& known, Then then) {
  const link::Summary summary = summary_of(known);
  const auto body = [&](link::Writer& writer) {
    writer.code(then == Then::Freezes);
    link::write(writer, summary);
  };
  for (;; reconnect()) {
    try {
      const storage::Bytes reply = board_->request(MessageType::Pull, body, {.progress = progress_});
      is_frozen_ = is_frozen_ || then == Then::Freezes;
      link::MemoryReader reader(reply);
      trouble_ = printable(reader.text());
      return apply_patch(reader, known, identity().flash_bytes);
    } catch (const Refusal& refusal) {
      throw refusal.explain(fmt::format("cannot read @{}", device_));
    } catch (const LostContact&) {  // The loop waits for it.
    }
  }
}

void Mirror::adopt(Image image, const storage::Note& note) {
  if (version_.number != 0 && image == image_) return;
  image_ = std::move(image);
  if (image_.piece_count() != 0) version_ = storage::keep_image(store_, "@" + device_, image_, note);
}

void Mirror::interpret() {
  // Room for whatever such a board could hold, though this machine's pointers may be wider, and for no more.
  const std::size_t most = std::size_t{identity().ram_bytes} * 2 + identity().flash_bytes;
  Workbench bench({.heap_bytes = std::clamp(most, vm::Limits{}.heap_bytes, vm::kMaxHeapBytes)});
  meaning_.reset();
  if (const vm::Status opened = bench.open(image_); opened.ok()) {
    meaning_ = {fingerprint(bench.machine()), bench.machine().state(), vm::has_letters(bench.machine().vm())};
  } else if (trouble_.empty()) {
    trouble_ = opened.reason();
  }
}

void Mirror::refresh(Then then, const storage::Note& note) {
  adopt(read(image_, then).image, note);
  interpret();
}

void Mirror::check_is_whole() const {
  if (is_whole()) return;
  throw Error(Failure::Damaged,
              fmt::format("cannot take the image of @{0}: {1}. See: cradle info @{0}", device_, trouble_));
}

void Mirror::overwrite(const Image& image, const storage::Note& note) {
  for (;;) {
    try {
      is_frozen_ = false;
      board_->request(MessageType::Push, [&](link::Writer& writer) { write_patch(writer, image_, image); },
                      {.progress = progress_});
      break;
    } catch (const LostContact&) {  // Only the board knows whether it has the image now.
    }

    Patched found;
    try {
      reconnect();
      found = read(image, Then::Freezes);
    } catch (const Error& error) {
      throw LostContact(error.what());
    }
    if (found.used_base) break;
    // Its old image may have run on meanwhile. That is replaced too, and like the rest it stays in the history.
    adopt(std::move(found.image), {.origin = storage::Origin::Pull});
  }
  adopt(image, note);
}

void Mirror::resume() {
  converse(*board_, device_, "resume", [](Conversation& board) { board.request(MessageType::Resume); });
}

}  // namespace cradle::daemon

// Reading and writing a board's image. A board takes an image whole or not at all, so after contact is lost either may
// be done again, by this command or a later one. It then goes on from what had crossed the line.
#include "daemon/devices/mirror.h"

#include <fmt/core.h>

#include <algorithm>

#include "daemon/devices/workbench.h"
#include "daemon/post/postbox.h"
#include "proto/link/crc32.h"
#include "storage/versions.h"
#include "vm/processes/post.h"

namespace cradle::daemon {
namespace {

using link::MessageType;
using storage::Image;

constexpr std::chrono::seconds kWaitForReturn{15};
constexpr int kMostReconnections = 5;
// Below this, asking what an earlier push has left is not worth its bytes.
constexpr std::size_t kLeastToResume = 2048;

}  // namespace

Mirror::Mirror(Devices& devices, storage::Store& store, std::string device, const Progress& progress)
    : devices_(devices),
      store_(store),
      device_(std::move(device)),
      progress_(progress),
      board_(devices.reach(device_)),
      partial_patch_(devices.partial_patch(device_)),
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

Image Mirror::read(Then then) {
  std::optional<Image> finished;
  const auto known = [&]() -> const Image& { return finished ? *finished : image_; };
  const auto body = [&](link::Writer& writer) {
    writer.code(then == Then::Freezes);
    link::write(writer, summary_of(known()));
  };
  for (;; reconnect()) {
    bool is_pulling = false;
    try {
      if (!finished) finished = finish_reading();
      is_pulling = true;
      const storage::Bytes reply = board_->request(MessageType::Pull, body, {.progress = progress_});
      is_frozen_ = is_frozen_ || then == Then::Freezes;
      link::MemoryReader reader(reply);
      trouble_ = printable(reader.text());
      return apply_patch(reader, known(), identity().flash_bytes);
    } catch (const Refusal& refusal) {
      throw refusal.explain(fmt::format("cannot read @{}", device_));
    } catch (const LostContact& lost) {
      link::MemoryReader reader(lost.partial_reply());
      if (is_pulling) reader.text();
      if (reader.ok() && !finished) storage::put_bytes(*partial_patch_, reader.rest());
    }
  }
}

// The image that a pull was reading when it was cut short, if the board still has that. It may have run on since.
std::optional<Image> Mirror::finish_reading() {
  link::MemoryReader start(*partial_patch_);
  const link::PatchHead head = link::read_patch_head(start);
  std::optional<Image> image;
  try {
    if (start.ok()) {
      storage::put_bytes(*partial_patch_, ask_for_patch(head.base, head.result, link::size_of(*partial_patch_)));
      link::MemoryReader whole(*partial_patch_);
      image = apply_patch(whole, image_, identity().flash_bytes);
    }
  } catch (const Refusal&) {  // Either way, what had come is of no use, and the pull starts afresh.
  } catch (const Error&) {
  }
  *partial_patch_ = {};
  return image;
}

storage::Bytes Mirror::ask_for_patch(const link::Summary& base, const link::Summary& result, std::uint32_t skipped) {
  const auto body = [&](link::Writer& writer) {
    link::write(writer, base);
    link::write(writer, result);
    writer.number(skipped);
  };
  return board_->request(MessageType::PullRest, body, {.progress = progress_});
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
    const vm::Vm& vm = bench.machine().vm();
    if (vm.root(vm::RootSlot::Node).is_atom()) stamp_ = vm.root(vm::RootSlot::Stamp).bits();
  } else if (trouble_.empty()) {
    trouble_ = opened.reason();
  }
}

void Mirror::refresh(Then then, const storage::Note& note) {
  adopt(read(then), note);
  interpret();
}

void Mirror::check_is_whole() const {
  if (is_whole()) return;
  throw Error(Failure::Damaged,
              fmt::format("cannot take the image of @{0}: {1}. See: cradle info @{0}", device_, trouble_));
}

// The most pieces that the board has of the image, from a push that was cut short. Past them it may have anything.
Mirror::Remnant Mirror::find_remnant(const Image& image) {
  const std::vector<link::Summary> starts = summaries_of_starts(image);
  Remnant best;
  for (const link::RemnantPlace place : {link::RemnantPlace::SpareBank, link::RemnantPlace::AfterNewest}) {
    // A bisection that tries all of them first, which settles an empty place at once.
    auto too_many = static_cast<std::uint32_t>(starts.size());
    for (std::uint32_t sound = 0, asked = too_many - 1; sound + 1 < too_many; asked = sound + (too_many - sound) / 2) {
      const storage::Bytes reply = board_->request(MessageType::Remnant, [&](link::Writer& writer) {
        writer.code(place);
        writer.number(asked);
      });
      link::MemoryReader reader(reply);
      const link::Summary found = link::read_summary(reader);
      if (found.pieces > asked || found != starts[found.pieces]) {
        too_many = asked;
        continue;
      }
      sound = asked;  // It shows fewer if that is in the middle of an item, or past the last.
      if (found.pieces > best.pieces) best = {place, found.pieces};
    }
  }
  return best;
}

void Mirror::send(const Image& image) {
  const Remnant remnant = changed_bytes(image_, image) >= kLeastToResume ? find_remnant(image) : Remnant{};
  if (remnant.pieces != 0) {
    const auto body = [&](link::Writer& writer) {
      writer.code(remnant.place);
      writer.number(remnant.pieces);
      write_patch(writer, image_, image, remnant.pieces);
    };
    try {
      is_frozen_ = false;
      board_->request(MessageType::PushRest, body, {.progress = progress_});
      return;
    } catch (const Refusal&) {  // A power cut may have spoilt the word that comes next.
      adopt(read(Then::Freezes), {.origin = storage::Origin::Pull});
    }
  }
  is_frozen_ = false;
  board_->request(MessageType::Push, [&](link::Writer& writer) { write_patch(writer, image_, image); },
                  {.progress = progress_});
}

bool Mirror::has_taken(const Image& image) {
  const link::Summary summary = summary_of(image);
  for (;; reconnect()) {
    try {
      ask_for_patch(summary, summary, 0);
      return true;
    } catch (const Refusal&) {
      return false;
    } catch (const LostContact&) {  // The loop waits for it.
    }
  }
}

void Mirror::overwrite(const Image& image, const storage::Note& note) {
  for (;;) {
    try {
      send(image);
      break;
    } catch (const LostContact&) {  // Only the board knows whether it has the image now.
    }

    try {
      reconnect();
      if (has_taken(image)) break;
      // Its old image may have run on meanwhile. That is replaced too, and like the rest it stays in the history.
      adopt(read(Then::Freezes), {.origin = storage::Origin::Pull});
    } catch (const Error& error) {
      throw LostContact(error.what());
    }
  }
  adopt(image, note);
}

std::uint32_t Mirror::next_stamp() const {
  if (!meaning_) return random_stamp();
  const std::uint32_t last = stamp_.value_or(static_cast<std::uint32_t>(version_.number));
  return link::crc32(link::bytes_of(last), static_cast<std::uint32_t>(identity().id));
}

void Mirror::resume() {
  converse(*board_, device_, "resume", [](Conversation& board) { board.request(MessageType::Resume); });
}

}  // namespace cradle::daemon

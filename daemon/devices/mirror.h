// The daemon's copy of what a board holds. It is the head of the device's history, "@name", so every image that was
// read from the board or written to it is kept there, and only differences from the last of them cross the line.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "daemon/devices/conversation.h"
#include "daemon/devices/devices.h"
#include "daemon/devices/patches.h"
#include "storage/image.h"
#include "storage/store.h"

namespace cradle::daemon {

class Mirror {
 public:
  // What the image means. It is unknown if the image does not pass the verifier.
  struct Meaning {
    storage::Hash fingerprint{};
    vm::State state = vm::State::Idle;
    bool has_letters = false;
  };

  // One mirror of a device at a time. `progress` outlives it.
  Mirror(Devices& devices, storage::Store& store, std::string device, const Progress& progress);
  ~Mirror();  // Lets a frozen board run again.
  Mirror(const Mirror&) = delete;
  Mirror& operator=(const Mirror&) = delete;

  // A frozen board does not run from here until overwrite(), so that the copy stays true.
  enum class Then : std::uint8_t { RunsOn, Freezes };
  // Brings the copy up to date. If contact is lost, this waits for the board and reads again.
  void refresh(Then then, const storage::Note& note);

  // Gives the frozen board another image. Throws a Refusal if the board still has what it had, and LostContact if that
  // cannot be told.
  void overwrite(const storage::Image& image, const storage::Note& note);
  void resume();
  // The stamp for the next image. Once the board has been read, it follows from the board's own, or else from the
  // version of its copy. So a push that is tried again has the same bytes, and the one after it has not.
  std::uint32_t next_stamp() const;

  const link::Identity& identity() const { return board_->identity(); }
  const storage::Image& image() const { return image_; }
  storage::VersionId version() const { return version_; }
  const std::optional<Meaning>& meaning() const { return meaning_; }
  // Throws an Error unless the copy is a sound image, and all that the board holds.
  void check_is_whole() const;
  bool is_whole() const { return meaning_ && trouble_.empty(); }
  std::uint64_t wire_bytes() const { return earlier_bytes_ + board_->wire_bytes() - bytes_at_start_; }

 private:
  struct Remnant {
    link::RemnantPlace place{};
    std::uint32_t pieces = 0;
  };

  storage::Image read(Then then);
  std::optional<storage::Image> finish_reading();
  storage::Bytes ask_for_patch(const link::Summary& base, const link::Summary& result, std::uint32_t skipped);
  bool has_taken(const storage::Image& image);
  Remnant find_remnant(const storage::Image& image);
  void send(const storage::Image& image);
  void reconnect();
  void adopt(storage::Image image, const storage::Note& note);
  void interpret();

  Devices& devices_;
  storage::Store& store_;
  const std::string device_;
  const Progress& progress_;
  std::shared_ptr<Conversation> board_;
  std::shared_ptr<storage::Bytes> partial_patch_;
  std::uint64_t bytes_at_start_;
  std::uint64_t earlier_bytes_ = 0;  // In conversations that were lost.
  int reconnections_ = 0;
  bool is_frozen_ = false;

  storage::Image image_;
  storage::VersionId version_;
  std::optional<Meaning> meaning_;
  std::optional<std::uint32_t> stamp_;
  std::string trouble_;
};

}  // namespace cradle::daemon

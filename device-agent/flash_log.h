// The flash log. The flash is two banks, each a chain of checkpoints; the last in the chain with the higher generation
// is the image. A checkpoint's seal is written after its items, into words left erased before them, so it counts
// wholly or not at all. When a bank is full, or a power cut has left half a checkpoint in it, the next one is written
// out in full at the start of the other bank. So the pages wear evenly, and none is erased while the image needs it.
//
// There is no formatting. Pages are erased one by one as writing reaches them, and mounting writes nothing.
#pragma once

#include <cstdint>
#include <optional>

#include "device-agent/flash.h"
#include "proto/link/checkpoint.h"
#include "proto/link/messages.h"
#include "proto/link/patch.h"
#include "proto/link/wire.h"
#include "vm/function_ref.h"
#include "vm/status.h"

namespace cradle::agent {

using link::Checkpoint;
using link::kSealBytes;
using link::StoredPieces;

// The start of a draft that was never sealed, up to the end of one of its items.
struct Remnant {
  Checkpoint checkpoint;
  link::Key last_key{};
};

class FlashLog {
 public:
  class Draft;

  explicit FlashLog(Flash& flash);

  // Finds the newest checkpoint; blank flash has none, which is no failure. After a failure, newest() is as much as
  // could be read, and a draft will be written beside it and not over it.
  vm::Status mount();

  const Checkpoint& newest() const { return newest_; }
  StoredPieces pieces(const Checkpoint& checkpoint) const { return {flash_.bytes(), checkpoint}; }
  // A checkpoint of that image, if one is still whole; else the checkpoint of no image.
  Checkpoint find(const link::Summary& image) const;

  // What lies in that place, up to so many pieces. It may be anything: only its summary can tell.
  Remnant remnant(link::RemnantPlace place, std::uint32_t most_pieces) const;

  // The largest StoredSize of an image.
  std::uint32_t capacity() const { return bank_bytes_ - 2 * kSealBytes; }

  // By all drafts so far, whether or not they were sealed. It wraps.
  std::uint32_t bytes_written() const { return bytes_written_; }

  // Makes a finished draft the newest checkpoint.
  vm::Status seal(const Checkpoint& checkpoint);

  // Takes what is left in the reader into the spare bank, for a request that is too large for RAM. It stays there until
  // the next draft.
  vm::Result<link::ByteView> stage(link::Reader& reader);

 private:
  // Writes words one after another, erasing each page that it enters.
  class Pen {
   public:
    // The words from `start` to `erased_end` are erased, or hold already what is to be written there.
    Pen(Flash& flash, std::uint32_t start, std::uint32_t erased_end, std::uint32_t limit)
        : flash_(flash), at_(start), erased_end_(erased_end), limit_(limit) {}

    void write(std::uint32_t word);
    void write(link::ByteView bytes);  // A word may be split between two calls.
    void skip_seal();                  // Leaves its words erased.
    std::uint32_t at() const { return at_; }
    vm::Status status() const { return status_; }

   private:
    Flash& flash_;
    std::uint32_t at_;
    std::uint32_t erased_end_;
    std::uint32_t limit_;
    std::uint32_t partial_word_ = 0;
    std::uint32_t partial_bytes_ = 0;
    vm::Status status_;
  };

  Checkpoint walk(std::uint32_t bank, vm::FunctionRef<void(const Checkpoint&)> visit) const;
  bool can_append(const link::Difference& difference) const;
  std::uint32_t erased_end() const;
  std::uint32_t page_end(std::uint32_t offset) const;
  bool is_erased(std::uint32_t start, std::uint32_t end) const;
  Pen pen_after(const Remnant& remnant) const;
  std::uint32_t spare_bank() const { return bank_bytes_ - bank_; }
  Pen pen_in_bank() const { return {flash_, newest_.end, erased_end(), bank_ + bank_bytes_}; }
  Pen pen_in_spare_bank() const { return {flash_, spare_bank(), spare_bank(), spare_bank() + bank_bytes_}; }

  Flash& flash_;
  std::uint32_t bank_bytes_;
  std::uint32_t bank_ = 0;  // The offset of the bank that holds newest_.
  Checkpoint newest_;
  bool is_sound_ = false;  // Whether newest_ is a checkpoint that another may build on.
  std::uint32_t bytes_written_ = 0;
};

// The next checkpoint, being written. It can be read and tried before it is sealed, and dropped at any point. The
// pieces that it is told to keep are those of the newest checkpoint.
class FlashLog::Draft final : public link::PieceSink {
 public:
  // One that is written in full, in the spare bank, outlasts the checkpoints that follow if it is cut short.
  enum class Form : std::uint8_t { Shortest, InFull };

  Draft(FlashLog& log, const link::Difference& difference, Form form = Form::Shortest);
  // Goes on where another stopped. It passes over the pieces to keep that the remnant has dealt with.
  Draft(FlashLog& log, const Remnant& remnant);

  void keep(const link::Piece& piece) override;
  void begin(link::Key key, std::uint32_t size) override;
  void append(link::ByteView bytes) override { pen_.write(bytes); }

  // Its summary is that of what the flash now holds.
  vm::Result<Checkpoint> finish();

 private:
  void end_run();

  FlashLog& log_;
  bool is_appended_;
  Pen pen_;
  Checkpoint checkpoint_;
  link::Speller speller_;
  bool is_among_pieces_ = false;  // The last item is a piece, and so the next is in the same stretch.

  // The run that is being gathered, if it has an end.
  std::uint32_t run_start_ = 0;
  std::uint32_t run_end_ = 0;
  link::Key run_first_{};
  link::Key run_last_{};
};

}  // namespace cradle::agent

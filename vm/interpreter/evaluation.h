// An evaluation: a request from the host, and what it has printed. It lies in the image with the process that does the
// work, so its transcript is saved, moved and rolled back together with what it describes.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "vm/text/sink.h"
#include "vm/vm.h"

namespace cradle::vm {

// What an evaluation is for.
enum class Purpose : std::uint8_t {
  Evaluate = 0,  // Typed in: prints the last value. Its definitions, if any, make one frame on the stack of sources.
  Load = 1,      // A file: makes one frame, or none if it fails.
  Reload = 2,    // As Load, in place of the newest frame of that name, which stays if this fails.
  Run = 3,       // A whole program: prints no value.
};

// The slots of its Tuple.
enum class EvaluationSlot : std::uint8_t {
  Id = 0,
  Purpose = 1,
  Name = 2,         // Of its source, as a bytevector.
  Input = 3,        // The port that its forms are read from.
  Attachments = 4,  // A list of (name . text), both bytevectors.
  Source = 5,       // Its frame on the stack of sources, or #f.
  Replaced = 6,     // The frame that a reload took off, until the new one stands; or #f.
  Outcome = 7,      // #f until it ends; then its Ending, plus 256 times its exit status.
  // The transcript is a list of bytevectors, the oldest first. Each holds a Channel and then text.
  Transcript = 8,
  LastPart = 9,       // The last pair of that list.
  LastLength = 10,    // How many bytes of the last part are in use.
  KeptBytes = 11,     // The size of all the parts.
  DroppedBytes = 12,  // How much text has been dropped from the front: an exact integer.
  Leader = 13,        // Its process, until it ends. The background has here how much it has printed of late.
  Count = 14,
};

// It has no input yet.
Value make_evaluation(Heap& heap, EvaluationId id, Purpose purpose, std::string_view name);
// The background has the shape of an evaluation. It is made with the first spawned process, and never ends.
void provide_background(Heap& heap);
// One that has not ended, the one that ended last, or the background; else #f.
Value find_evaluation(const Heap& heap, EvaluationId id);
inline bool is_unfinished(const Heap& heap, Value evaluation) {
  return heap.slot(evaluation, EvaluationSlot::Input).is_record();
}

// endings.cpp. Both speak for Vm::evaluation.
void conclude_evaluation(Vm& vm, Outcome outcome, Value result);
void report_failure(Vm& vm, Value process, Value condition);

bool is_evaluation(const Heap& heap, Value value);
void set_outcome(Heap& heap, Value evaluation, Outcome outcome);

inline Purpose purpose_of(const Heap& heap, Value evaluation) {
  return Purpose(heap.slot(evaluation, EvaluationSlot::Purpose).as_count() & 3);
}

// Each is total: for anything but an evaluation there is no id, outcome or transcript.
EvaluationId id_of(const Heap& heap, Value evaluation);
std::optional<Outcome> outcome_of(const Heap& heap, Value evaluation);
std::uint64_t dropped_bytes(const Heap& heap, Value evaluation);

// Tells the host, and adds to the transcript.
void write_output(Vm& vm, Value evaluation, Channel channel, std::string_view text);

class ChannelSink final : public Sink {
 public:
  ChannelSink(Vm& vm, Channel channel) : vm_(vm), channel_(channel) {}
  using Sink::put;
  void put(std::string_view text) override { vm_.write(channel_, text); }

 private:
  Vm& vm_;
  Channel channel_;
};

// What is left of a transcript without the oldest parts that go beyond `most_bytes`.
struct TranscriptCut {
  Value parts;
  std::uint32_t kept_bytes = 0;
  std::uint64_t dropped_bytes = 0;
};
TranscriptCut cut_transcript(const Heap& heap, Value evaluation, std::uint32_t most_bytes);

void replay_transcript(const Heap& heap, EvaluationId id, FunctionRef<void(Channel, std::string_view)> write);

}  // namespace cradle::vm

// Writing and applying patches. A changed piece is spelled in segments, each a count of words and where they come from.
#include "proto/link/patch.h"

#include <algorithm>

#include "proto/link/crc32.h"

namespace cradle::link {
namespace {

enum class Segment : std::uint8_t {
  Raw = 0,     // The words follow as they are: code and text.
  Packed = 1,  // They follow as numbers: most values are small.
  Copy = 2,    // They are in the old piece, from the word that follows.
};

constexpr std::uint32_t kSegmentBits = 2;

// A piece of cells holds only the live ones, so a birth or a death shifts the rest, by two words a cell at most.
constexpr std::uint32_t kLongestShift = 64;
// A shorter copy saves less than the segments around it cost.
constexpr std::uint32_t kShortestCopy = 3;

constexpr std::uint32_t word_count(ByteView bytes) { return size_of(bytes) / kWordBytes; }

constexpr ByteView words_of(ByteView bytes, std::uint32_t first, std::uint32_t count) {
  return bytes.subspan(std::size_t{first} * kWordBytes, std::size_t{count} * kWordBytes);
}

struct Match {
  std::uint32_t from = 0;
  std::uint32_t count = 0;
};

// The longest run of old words, near the same place, with which the new ones from `start` on begin.
Match find_match(ByteView before, ByteView after, std::uint32_t start) {
  const auto match_from = [&](std::uint32_t from) {
    Match match{.from = from};
    while (from + match.count < word_count(before) && start + match.count < word_count(after) &&
           word_at(before, from + match.count) == word_at(after, start + match.count)) {
      ++match.count;
    }
    return match;
  };
  Match best = match_from(start);
  if (best.count >= kLongestShift) return best;
  const std::uint32_t end = std::min(word_count(before), start + kLongestShift + 1);
  for (std::uint32_t from = start - std::min(start, kLongestShift); from < end; ++from) {
    if (const Match match = match_from(from); match.count > best.count) best = match;
  }
  return best;
}

void write_segment_head(Writer& writer, Segment segment, std::uint32_t count) {
  writer.number(count << kSegmentBits | static_cast<std::uint32_t>(segment));
}

void write_literal(Writer& writer, ByteView words) {
  if (words.empty()) return;
  std::uint32_t packed_size = 0;
  for (std::uint32_t i = 0; i < word_count(words); ++i) packed_size += number_size(word_at(words, i));
  if (packed_size >= words.size()) {
    write_segment_head(writer, Segment::Raw, word_count(words));
    writer.bytes(words);
    return;
  }
  write_segment_head(writer, Segment::Packed, word_count(words));
  for (std::uint32_t i = 0; i < word_count(words); ++i) writer.number(word_at(words, i));
}

void write_piece(Writer& writer, ByteView before, ByteView after) {
  writer.number(word_count(after));
  std::uint32_t written = 0;
  for (std::uint32_t word = 0; word < word_count(after);) {
    const Match match = find_match(before, after, word);
    if (match.count < kShortestCopy) {
      ++word;
      continue;
    }
    write_literal(writer, words_of(after, written, word - written));
    write_segment_head(writer, Segment::Copy, match.count);
    writer.number(match.from);
    written = word += match.count;
  }
  write_literal(writer, words_of(after, written, word_count(after) - written));
}

// A piece that an image lacks has no bytes there.
void for_each_difference(Pieces& base, Pieces& result, vm::FunctionRef<void(Key, ByteView, ByteView)> visit) {
  base.rewind();
  result.rewind();
  std::optional<Piece> before = base.next();
  std::optional<Piece> after = result.next();
  while (before || after) {
    if (!after || (before && before->key < after->key)) {
      visit(before->key, before->bytes, {});
      before = base.next();
    } else if (!before || after->key < before->key) {
      visit(after->key, {}, after->bytes);
      after = result.next();
    } else {
      if (as_text(before->bytes) != as_text(after->bytes)) visit(after->key, before->bytes, after->bytes);
      before = base.next();
      after = result.next();
    }
  }
}

void read_piece(Reader& reader, ByteView before, std::uint32_t words, PieceSink& sink) {
  while (reader.ok() && words > 0) {
    const std::uint32_t head = reader.number();
    const std::uint32_t count = head >> kSegmentBits;
    if (count == 0 || count > words) return reader.fail();
    words -= count;
    switch (static_cast<Segment>(head & ((1U << kSegmentBits) - 1))) {
      case Segment::Raw: reader.bytes(count * kWordBytes, [&sink](ByteView run) { sink.append(run); }); break;
      case Segment::Packed:
        for (std::uint32_t i = 0; i < count && reader.ok(); ++i) sink.append(bytes_of(reader.number()));
        break;
      case Segment::Copy: {
        const std::uint32_t from = reader.number();
        if (from > word_count(before) || count > word_count(before) - from) return reader.fail();
        sink.append(words_of(before, from, count));
        break;
      }
      default: return reader.fail();
    }
  }
}

}  // namespace

void Summary::add(const Piece& piece) {
  checksum = crc32(bytes_of(static_cast<std::uint32_t>(piece.key)), checksum);
  checksum = crc32(bytes_of(size_of(piece.bytes)), checksum);
  checksum = crc32(piece.bytes, checksum);
  bytes += size_of(piece.bytes);
  ++pieces;
}

Summary summarise(Pieces& image) {
  Summary summary;
  image.rewind();
  while (const std::optional<Piece> piece = image.next()) summary.add(*piece);
  return summary;
}

void write(Writer& writer, const Summary& summary) {
  writer.word(summary.checksum);
  writer.number(summary.pieces);
  writer.number(summary.bytes);
}

Summary read_summary(Reader& reader) {
  return {.checksum = reader.word(), .pieces = reader.number(), .bytes = reader.number()};
}

Difference difference_between(Pieces& base, Pieces& result) {
  Difference difference;
  for_each_difference(base, result, [&difference](Key, ByteView, ByteView after) {
    ++difference.pieces;
    difference.bytes += size_of(after);
  });
  return difference;
}

void write_patch(Writer& writer, Pieces& base, Pieces& result) {
  const Difference difference = difference_between(base, result);
  write(writer, summarise(base));
  write(writer, summarise(result));
  writer.number(difference.pieces);
  writer.number(difference.bytes);

  std::uint32_t next_key = 0;
  for_each_difference(base, result, [&](Key key, ByteView before, ByteView after) {
    writer.number(static_cast<std::uint32_t>(key) - next_key);
    next_key = static_cast<std::uint32_t>(key) + 1;
    write_piece(writer, before, after);
  });
}

PatchHead read_patch_head(Reader& reader) {
  return {.base = read_summary(reader),
          .result = read_summary(reader),
          .difference = {.pieces = reader.number(), .bytes = reader.number()}};
}

void apply_patch(Reader& reader, const PatchHead& head, Pieces& base, PieceSink& sink) {
  base.rewind();
  std::optional<Piece> old = base.next();
  const auto keep_below = [&](Key key) {
    for (; old && old->key < key; old = base.next()) sink.keep(*old);
  };

  std::uint32_t next_key = 0;
  std::uint32_t words_left = head.difference.bytes / kWordBytes;
  for (std::uint32_t i = 0; i < head.difference.pieces; ++i) {
    const std::uint32_t gap = reader.number();
    const std::uint32_t words = reader.number();
    if (!reader.ok() || gap >= kKeyLimit - next_key || words > words_left) return reader.fail();
    const Key key{next_key + gap};
    next_key += gap + 1;
    words_left -= words;

    keep_below(key);
    ByteView before;
    if (old && old->key == key) {
      before = old->bytes;
      old = base.next();
    }
    if (words == 0) continue;
    sink.begin(key, words * kWordBytes);
    read_piece(reader, before, words, sink);
  }
  if (reader.ok()) keep_below(Key{kKeyLimit});
}

}  // namespace cradle::link

#include "clients/app/bundle.h"

#include <zlib.h>

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <optional>

namespace cradle::clients {
namespace {

constexpr std::string_view kProgramHead = "\x7f\x45LF";
constexpr std::array<char, 8> kBundleMagic{'\x89', 'B', 'U', 'N', 'D', 'L', 'E', '\n'};
constexpr std::uint32_t kBundleVersion = 1;
constexpr std::size_t kHeadAlignment = 8;
constexpr std::size_t kWriteBytes = std::size_t{256} << 10;

enum BundleFlag : std::uint32_t {
  kPersists = 1,
  kInRealTime = 2,
  kHasFolder = 4,
  kKnownFlags = kPersists | kInRealTime | kHasFolder
};

// Version and magic end the file, so a later trailer can grow at its front and still be recognised.
struct Trailer {
  std::uint64_t pieces_at;
  std::uint64_t arguments_at;
  std::uint64_t heap_bytes;
  AppId id;
  std::uint32_t flags;
  std::uint32_t reserved;
  std::uint32_t sum;  // Of all from the first piece up to here.
  std::uint32_t version;
  std::array<char, 8> magic;
};
static_assert(sizeof(Trailer) == 64);

struct PieceHead {
  std::uint32_t id;  // index << 4 | section
  std::uint32_t size;
};

template <typename Fields>
std::string_view bytes_of(const Fields& fields) {
  return {reinterpret_cast<const char*>(&fields), sizeof fields};
}

template <typename Fields>
Fields fields_at(const char* bytes) {
  Fields fields{};
  std::memcpy(&fields, bytes, sizeof fields);
  return fields;
}

std::uint32_t crc_of(std::string_view bytes, std::uint32_t before = 0) {
  if (bytes.empty()) return before;
  return static_cast<std::uint32_t>(crc32_z(before, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

}  // namespace

bool starts_as_bundle(std::string_view start) {
  return start.starts_with(kProgramHead) || start.starts_with(kStateHead);
}

void write_bundle(std::string_view head, const vm::ImageView& image, const AppSettings& settings,
                  const Startup& startup, vm::FunctionRef<void(std::string_view)> write) {
  const std::string padding((kHeadAlignment - head.size() % kHeadAlignment) % kHeadAlignment, '\0');
  write(head);
  write(padding);
  Trailer trailer{};
  trailer.pieces_at = trailer.arguments_at = head.size() + padding.size();
  trailer.heap_bytes = settings.heap.bytes;
  trailer.id = settings.id;
  trailer.flags = (settings.persists ? kPersists : 0U) | (settings.heap.real_time ? kInRealTime : 0U);
  if (!startup.folder.empty()) trailer.flags |= kHasFolder;
  trailer.version = kBundleVersion;
  trailer.magic = kBundleMagic;

  std::string pending;
  const auto flush = [&] {
    trailer.sum = crc_of(pending, trailer.sum);
    write(pending);
    pending.clear();
  };
  // `write` may throw, so it is not called from within the machine.
  std::vector<std::pair<vm::PieceId, std::uint32_t>> pieces;
  image.for_each_piece([&pieces](vm::PieceId piece, std::uint32_t size) { pieces.emplace_back(piece, size); });
  for (const auto& [piece, size] : pieces) {
    pending += bytes_of(PieceHead{piece.index << 4 | static_cast<std::uint32_t>(piece.section), size});
    for (std::uint32_t done = 0; done < size;) {
      const auto count = static_cast<std::uint32_t>(std::min<std::size_t>(size - done, kWriteBytes));
      pending.resize(pending.size() + count);
      image.read(piece, done, {reinterpret_cast<std::uint8_t*>(&pending[pending.size() - count]), count});
      done += count;
      if (pending.size() >= kWriteBytes) flush();
    }
    trailer.arguments_at += sizeof(PieceHead) + size;
  }
  if (!startup.folder.empty()) pending.append(startup.folder).push_back('\0');
  for (const std::string& argument : startup.arguments) pending.append(argument).push_back('\0');
  pending += bytes_of(trailer).substr(0, offsetof(Trailer, sum));
  flush();
  write(bytes_of(trailer).substr(offsetof(Trailer, sum)));
}

Bundle::Bundle(std::string_view file, std::string name) : name_(std::move(name)) {
  if (file.size() < sizeof(Trailer) || !file.ends_with(bytes_of(kBundleMagic))) {
    reject(file.starts_with(kProgramHead)
               ? "it holds no image: it is not an app, or it was cut short or stripped. `cradle package` makes one."
               : "it is cut short, or not the state of an app.");
  }
  const std::size_t trailer_at = file.size() - sizeof(Trailer);
  const auto trailer = fields_at<Trailer>(&file[trailer_at]);
  if (trailer.version > kBundleVersion) {
    reject("it has format " + std::to_string(trailer.version) + ", and this Cradle reads format " +
           std::to_string(kBundleVersion) + ". Use a newer one.");
  }
  if (trailer.version != kBundleVersion || trailer.pieces_at % kHeadAlignment != 0 ||
      trailer.pieces_at > trailer.arguments_at || trailer.arguments_at > trailer_at ||
      trailer.heap_bytes > vm::kMaxHeapBytes) {
    reject("it is damaged: its trailer is malformed.");
  }
  pieces_ = file.substr(trailer.pieces_at, trailer.arguments_at - trailer.pieces_at);
  arguments_ = file.substr(trailer.arguments_at, trailer_at - trailer.arguments_at);
  summed_ = file.substr(trailer.pieces_at, trailer_at + offsetof(Trailer, sum) - trailer.pieces_at);
  sum_ = trailer.sum;
  if ((trailer.flags & ~kKnownFlags) != 0) {
    check_sum();
    reject("it needs something that this Cradle lacks. Use a newer one.");
  }
  has_folder_ = (trailer.flags & kHasFolder) != 0;
  settings_ = {trailer.id, {trailer.heap_bytes, (trailer.flags & kInRealTime) != 0}, (trailer.flags & kPersists) != 0};
}

Startup Bundle::startup() const {
  std::vector<std::string> words;
  std::string_view rest = arguments_;
  for (std::size_t end = 0; (end = rest.find('\0')) != std::string_view::npos; rest.remove_prefix(end + 1))
    words.emplace_back(rest.substr(0, end));
  if (!has_folder_ || words.empty()) return {words};
  return {{words.begin() + 1, words.end()}, words.front()};
}

void Bundle::check_sum() const {
  if (crc_of(summed_) != sum_) reject("it is damaged: its checksum does not match.");
}

void Bundle::for_each_piece(vm::FunctionRef<void(vm::PieceId, std::span<const std::uint8_t>)> visit) const {
  std::optional<vm::PieceId> previous;
  for (std::string_view rest = pieces_; !rest.empty();) {
    if (rest.size() < sizeof(PieceHead)) reject("it is damaged: its last piece is cut short.");
    const auto head = fields_at<PieceHead>(rest.data());
    rest.remove_prefix(sizeof head);
    const vm::PieceId piece{static_cast<vm::Section>(head.id & 15), head.id >> 4};
    if ((head.id & 15) >= vm::kSectionCount || previous >= piece || head.size == 0 || head.size % 4 != 0 ||
        head.size > rest.size()) {
      reject("it is damaged: a piece has an impossible number or size.");
    }
    visit(piece, {reinterpret_cast<const std::uint8_t*>(rest.data()), head.size});
    rest.remove_prefix(head.size);
    previous = piece;
  }
}

void Bundle::reject(std::string_view reason) const { throw Failure(name_ + ": " + std::string(reason)); }

}  // namespace cradle::clients

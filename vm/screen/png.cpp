// The chunks of a PNG file (RFC 2083), around one stored block of zlib (RFC 1950 and 1951).
#include "vm/screen/png.h"

#include <initializer_list>
#include <string_view>

namespace cradle::vm::screen {
namespace {

constexpr std::uint32_t kPngSide = kSide;
constexpr std::uint32_t kHeaderBytes = 13;
constexpr std::uint32_t kPaletteBytes = 3 * 256;
constexpr std::uint32_t kRowsBytes = kPngSide * (1 + kPngSide);  // Each row starts with the number of its filter.
constexpr std::uint32_t kZlibBytes = 2 + 5 + kRowsBytes + 4;
static_assert(kPngBytes == 8 + 4 * 12 + kHeaderBytes + kPaletteBytes + kZlibBytes);

class PngWriter {
 public:
  explicit PngWriter(FunctionRef<void(std::uint8_t)> put) : put_(put) {}

  void bytes(std::initializer_list<std::uint32_t> low_bytes) {
    for (const std::uint32_t byte : low_bytes) {
      put_(static_cast<std::uint8_t>(byte));
      crc_ ^= byte & 0xff;
      for (int bit = 0; bit < 8; ++bit) crc_ = (crc_ >> 1) ^ (0xedb88320 * (crc_ & 1));
    }
  }
  void word(std::uint32_t word) { bytes({word >> 24, word >> 16, word >> 8, word}); }

  void chunk(std::string_view type, std::uint32_t length, FunctionRef<void()> write_data) {
    word(length);
    crc_ = UINT32_MAX;
    for (const char letter : type) bytes({static_cast<std::uint8_t>(letter)});
    write_data();
    word(~crc_);
  }

 private:
  FunctionRef<void(std::uint8_t)> put_;
  std::uint32_t crc_ = 0;
};

void write_rows(PngWriter& png, std::span<const Colour> pixels) {
  constexpr std::uint32_t kAdlerModulus = 65'521;
  std::uint32_t sum = 1;
  std::uint32_t sum_of_sums = 0;
  const auto put = [&](std::uint8_t byte) {
    png.bytes({byte});
    sum = (sum + byte) % kAdlerModulus;
    sum_of_sums = (sum_of_sums + sum) % kAdlerModulus;
  };
  png.bytes({0x78, 0x01});
  png.bytes({1, kRowsBytes, kRowsBytes >> 8, ~kRowsBytes, ~kRowsBytes >> 8});
  for (std::uint32_t pixel = 0; pixel < kPngSide * kPngSide; ++pixel) {
    if (pixel % kPngSide == 0) put(0);
    put(pixel < pixels.size() ? pixels[pixel] : Colour{0});
  }
  png.word(sum_of_sums << 16 | sum);
}

}  // namespace

void write_png(std::span<const Colour> pixels, FunctionRef<void(std::uint8_t)> put) {
  PngWriter png(put);
  png.bytes({0x89, 'P', 'N', 'G', '\r', '\n', 0x1a, '\n'});
  png.chunk("IHDR", kHeaderBytes, [&] {
    png.word(kPngSide);
    png.word(kPngSide);
    png.bytes({8, 3, 0, 0, 0});  // Eight bits a pixel, with a palette.
  });
  png.chunk("PLTE", kPaletteBytes, [&] {
    for (std::uint32_t colour = 0; colour < 256; ++colour) {
      const Rgb rgb = rgb_of(static_cast<Colour>(colour));
      png.bytes({rgb.red, rgb.green, rgb.blue});
    }
  });
  png.chunk("IDAT", kZlibBytes, [&] { write_rows(png, pixels); });
  png.chunk("IEND", 0, [] {});
}

}  // namespace cradle::vm::screen

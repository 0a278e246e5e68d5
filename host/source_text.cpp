// Apps link this statically, for `load`. So it does without fmt, and needs iconv, whose modules they may not find,
// only for what is not UTF-8.
#include "host/source_text.h"

#include <fcntl.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "host/descriptor.h"
#include "host/io_failure.h"
#include "vm/text/utf8.h"

namespace cradle::host {
namespace {

using std::string_view_literals::operator""sv;

constexpr std::size_t kNowhere = std::string_view::npos;
constexpr std::string_view kUtf8Mark = "\xEF\xBB\xBF";

struct WideEncoding {
  const char* name;
  std::string_view mark;
  std::string_view zeros;  // Where an ASCII character has zero bytes. Programs start with one.
};

// UTF-32 comes first because its little-endian form starts as UTF-16's does.
constexpr WideEncoding kWideEncodings[] = {
    {"UTF-32LE", "\xFF\xFE\0\0"sv, "x000"},
    {"UTF-32BE", "\0\0\xFE\xFF"sv, "000x"},
    {"UTF-16LE", "\xFF\xFE", "x0"},
    {"UTF-16BE", "\xFE\xFF", "0x"},
};

const char* wide_encoding_of(std::string_view bytes) {
  for (const WideEncoding& encoding : kWideEncodings) {
    const auto agree = [](char byte, char pattern) { return (byte == '\0') == (pattern == '0'); };
    if (bytes.starts_with(encoding.mark) ||
        std::ranges::equal(bytes.substr(0, encoding.zeros.size()), encoding.zeros, agree)) {
      return encoding.name;
    }
  }
  return nullptr;
}

struct Conversion {
  std::string text;      // Of the bytes before the first fault.
  std::size_t read = 0;  // How many bytes that is.
};

Conversion convert(std::string_view bytes, const char* encoding) {
  Conversion result;
  const iconv_t converter = iconv_open("UTF-8", encoding);
  if (converter == reinterpret_cast<iconv_t>(-1)) return result;
  char* input = const_cast<char*>(bytes.data());
  std::size_t input_left = bytes.size();
  for (bool more = true; more;) {
    std::array<char, 4096> piece;
    char* output = piece.data();
    std::size_t output_left = piece.size();
    more = iconv(converter, &input, &input_left, &output, &output_left) == kNowhere && errno == E2BIG;
    result.text.append(piece.data(), output);
  }
  iconv_close(converter);
  result.read = bytes.size() - input_left;
  return result;
}

bool is_ascii(std::string_view bytes) {
  return std::ranges::all_of(bytes, [](char byte) { return (byte & 0x80) == 0; });
}

// How many bytes at the start are well-formed UTF-8.
std::size_t utf8_prefix(std::string_view bytes) {
  for (std::string_view rest = bytes; !rest.empty();) {
    const std::string_view here = rest;
    if (vm::take_utf8(rest) == vm::kReplacementCharacter && !here.starts_with("\uFFFD"))
      return bytes.size() - here.size();
  }
  return bytes.size();
}

// Also drops the mark at the start of any line, since files get concatenated, and the Ctrl-Z that ends a DOS file.
std::string with_clean_lines(std::string_view text) {
  if (text.ends_with('\x1A')) text.remove_suffix(1);
  std::string clean;
  clean.reserve(text.size());
  while (!text.empty()) {
    while (text.starts_with(kUtf8Mark)) text.remove_prefix(kUtf8Mark.size());
    const auto end = std::ranges::find_if(text, [](char byte) { return byte == '\n' || byte == '\r'; });
    clean.append(text.begin(), end);
    text = {end, text.end()};
    if (text.empty()) break;
    clean += '\n';
    text.remove_prefix(text.starts_with("\r\n") ? 2 : 1);
  }
  return clean;
}

// As "a.scm:3: ".
std::string place_after(std::string_view name, std::string_view text) {
  return std::string(name) + ":" + std::to_string(1 + std::ranges::count(with_clean_lines(text), '\n')) + ": ";
}

[[noreturn]] void refuse(std::string_view name, std::string_view text_before, const char* cause) {
  const char* const way_out = name.ends_with(".cradle") ? ". `cradle import` makes a session of an image file."
                                                        : ". Save the program as UTF-8 text.";
  throw SourceError(place_after(name, text_before) + cause + way_out, {vm::Problem::Damaged, cause});
}

[[noreturn]] void fail_to_read(std::string_view name, int error_number) {
  throw SourceError(io_message("cannot read " + std::string(name), error_number), io_failure(error_number));
}

std::string to_utf8(std::string_view name, std::string_view bytes, const char* encoding, const char* cause) {
  Conversion conversion = convert(bytes, encoding);
  if (conversion.read < bytes.size()) refuse(name, conversion.text, cause);
  return std::move(conversion.text);
}

void refuse_binary(std::string_view name, std::string_view text) {
  if (const std::size_t zero = text.find('\0'); zero != kNowhere) {
    refuse(name, text.substr(0, zero), "this is not a text file: it holds a zero byte");
  }
}

SourceText decode_characters(std::string_view name, std::string_view bytes) {
  if (const char* const encoding = wide_encoding_of(bytes)) {
    std::string text = to_utf8(name, bytes, encoding, "the file starts as UTF-16 or UTF-32 but is not");
    refuse_binary(name, text);
    return {std::move(text), {}};
  }
  refuse_binary(name, bytes);
  const std::string_view good = bytes.substr(0, utf8_prefix(bytes));
  if (good.size() == bytes.size()) return {std::string(bytes), {}};
  // Reading such a file as Windows-1252 would garble the characters that are right.
  if (!is_ascii(good)) refuse(name, good, "the file starts as UTF-8 but goes on in another encoding");
  return {to_utf8(name, bytes, "CP1252", "the file is neither UTF-8 nor Windows-1252"),
          place_after(name, good) + "this is not UTF-8, so the file was read as Windows-1252."};
}

}  // namespace

SourceText decode_source(std::string_view name, std::string_view bytes) {
  SourceText source = decode_characters(name, bytes);
  source.text = with_clean_lines(source.text);
  // #!fold-case and its like are Scheme.
  if (source.text.starts_with("#!/") || source.text.starts_with("#! ")) source.text.erase(0, source.text.find('\n'));
  return source;
}

bool is_utf8(std::string_view bytes) { return utf8_prefix(bytes) == bytes.size(); }

SourceText read_source(std::string_view name, int descriptor) {
  std::string bytes;
  if (!read_to_end(descriptor, bytes, kMaxSourceBytes)) fail_to_read(name, errno);
  if (bytes.size() > kMaxSourceBytes) {
    throw SourceError(std::string(name) + " is over the limit of " + std::to_string(kMaxSourceBytes >> 20) +
                          " MiB for a source file.",
                      {vm::Problem::Damaged, "it is over the limit for a source file"});
  }
  return decode_source(name, bytes);
}

SourceText read_source(const std::filesystem::path& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY));
  if (!file) fail_to_read(path.native(), errno);
  return read_source(path.native(), file.get());
}

}  // namespace cradle::host

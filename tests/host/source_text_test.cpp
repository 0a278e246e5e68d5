// However a source file was saved, a machine gets the same text.
#include "host/source_text.h"

#include "tests/support/catch.h"
#include "tests/support/files.h"

namespace cradle::host {
namespace {

using std::string_literals::operator""s;

template <typename Unit>
std::string bytes_of(std::basic_string_view<Unit> text, bool big_endian) {
  std::string bytes;
  for (const Unit unit : text) {
    for (std::size_t byte = 0; byte < sizeof unit; ++byte) {
      bytes += static_cast<char>(unit >> 8 * (big_endian ? sizeof unit - 1 - byte : byte));
    }
  }
  return bytes;
}

std::string decoded(std::string_view bytes) { return decode_source("a.scm", bytes).text; }

TEST_CASE("every Unicode encoding gives the same text, with or without its mark") {
  const std::string clean = "(f \"é€😀\")\n2\n";
  const bool marked = GENERATE(false, true);
  const bool big_endian = GENERATE(false, true);
  const std::size_t start = marked ? 0 : 1;
  CHECK(decoded((marked ? "\uFEFF" : "") + clean) == clean);
  CHECK(decoded(bytes_of(std::u16string_view(u"\uFEFF(f \"é€😀\")\r\n2\r\n").substr(start), big_endian)) == clean);
  CHECK(decoded(bytes_of(std::u32string_view(U"\uFEFF(f \"é€😀\")\r2\r").substr(start), big_endian)) == clean);
}

TEST_CASE("line ends become LF and keep their count") {
  CHECK(decoded("a\r\n\r\nb\rc\n\rd") == "a\n\nb\nc\n\nd");
  CHECK(decoded("a\r\n\x1A") == "a\n");
  CHECK(decoded("\uFEFFa\n\uFEFFb") == "a\nb");
  CHECK(decoded("").empty());
  CHECK(decoded("1") == "1");
}

TEST_CASE("a #! line is blanked but a reader directive stays") {
  CHECK(decoded("#!/usr/bin/env -S cradle run\r\n(f)") == "\n(f)");
  CHECK(decoded("\uFEFF#! /bin/cradle").empty());
  CHECK(decoded("#!fold-case\n(F)") == "#!fold-case\n(F)");
}

TEST_CASE("Windows-1252 is read with a caution") {
  const SourceText source = decode_source("a.scm", "1\r\n\"caf\xE9 \x80\"");
  CHECK(source.text == "1\n\"café €\"");
  CHECK_THAT(source.caution, StartsWith("a.scm:2: ") && ContainsSubstring("Windows-1252"));
  CHECK(decode_source("a.scm", "\"café \uFFFD\"").caution.empty());
}

TEST_CASE("bytes that are no text are refused with their line") {
  const std::string bytes = GENERATE("1\n\x81"s, "é\n\xE9"s, "é\n\xED\xA0\x80"s, "é\n\xF4\x90\x80\x80"s, "12\n\0"s,
                                     "\xFF\xFE\n\0\0\xD8"s, "\xFF\xFE\n\0x"s);
  CHECK_THROWS_WITH(decoded(bytes), StartsWith("a.scm:2: "));
  CHECK_THROWS_WITH(decode_source("a.cradle", bytes), ContainsSubstring("cradle import"));
}

TEST_CASE("a source that cannot be read says why") {
  const tests::ScratchFolder folder;
  CHECK(read_source(folder.write("a.scm", "1\r\n")).text == "1\n");
  CHECK_THROWS_WITH(read_source(folder / "b.scm"), EndsWith("b.scm: no such file or folder."));
  CHECK_THROWS_WITH(read_source(folder.path()), EndsWith("it is a folder."));
  CHECK_THROWS_WITH(read_source("/dev/zero"), ContainsSubstring("limit of 64 MiB"));
}

}  // namespace
}  // namespace cradle::host

#include "clients/command_line/console.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <ctime>
#include <utility>

#include "clients/command_line/command.h"
#include "host/io_failure.h"

namespace cradle::clients {
namespace {

// Why the flush before a message failed. The message had to go out, so the next flush_output() tells.
int untold_error = 0;
std::string_view speaker = "cradle";

[[noreturn]] void fail_to_write(int error) {
  if (error == EPIPE) throw Failure("", ExitStatus::OutputClosed);
  if (error == EINTR) throw Failure("", ExitStatus::Interrupted);
  throw Failure(host::io_message("cannot write the output", error));
}

template <typename... Arguments>
std::string chars_of(Arguments... arguments) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.begin(), text.end(), arguments...).ptr};
}

}  // namespace

void print(std::string_view text) {
  if (!text.empty() && std::fwrite(text.data(), 1, text.size(), stdout) < text.size()) fail_to_write(errno);
}

void print_line(std::string_view text) {
  print(text);
  print("\n");
}

void flush_output() {
  if (std::fflush(stdout) != 0) fail_to_write(errno);
  if (untold_error != 0) fail_to_write(std::exchange(untold_error, 0));
}

void print_table(const std::vector<Row>& rows) {
  std::vector<std::size_t> widths;
  for (const Row& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t column = 0; column < row.size(); ++column) {
      widths[column] = std::max(widths[column], characters_in(printable(row[column])));
    }
  }
  for (const Row& row : rows) {
    std::string line;
    for (std::size_t column = 0; column < row.size(); ++column) {
      const std::string cell = printable(row[column]);
      line.append(cell).append(widths[column] - characters_in(cell) + 2, ' ');
    }
    print_line(line.substr(0, line.find_last_not_of(' ') + 1));
  }
}

void print_error(std::string_view text) {
  if (std::fflush(stdout) != 0) untold_error = errno;
  if (!text.empty()) std::fwrite(text.data(), 1, text.size(), stderr);
}

void speak_as(std::string_view name) { speaker = name; }

void say(std::string_view message) {
  std::string text = printable(speaker) + ": ";
  const std::size_t indent = characters_in(text);
  for (std::size_t end = 0; (end = message.find('\n')) != std::string_view::npos; message.remove_prefix(end + 1)) {
    text.append(printable(message.substr(0, end))).append("\n").append(indent, ' ');
  }
  print_error(text + printable(message) + '\n');
}

void confirm(std::string_view message) {
  if (isatty(STDERR_FILENO) != 0) say(message);
}

std::string printable(std::string_view text) {
  std::string result;
  for (std::size_t at = 0; at < text.size(); ++at) {
    // U+0080 to U+009F are controls too, and take two bytes.
    const bool upper_control = text[at] == '\xC2' && at + 1 < text.size() && (text[at + 1] & 0xE0) == 0x80;
    if (upper_control) ++at;
    const auto code = static_cast<unsigned char>(text[at]);
    if (upper_control || code < ' ' || code == 0x7F) {
      result += "\\x" + chars_of(code, 16) + ";";
    } else {
      result += text[at];
    }
  }
  return result;
}

std::size_t characters_in(std::string_view utf8) {
  return static_cast<std::size_t>(std::ranges::count_if(utf8, [](char byte) { return (byte & 0xC0) != 0x80; }));
}

std::string shell_word(std::string_view text) {
  if (!text.empty() && text.find_first_of(" \t\n!\"#$&'()*;<>?[\\]^`{|}~") == std::string_view::npos) {
    return std::string(text);
  }
  std::string word = "'";
  for (const char byte : text) word += byte == '\'' ? std::string("'\\''") : std::string(1, byte);
  return word + "'";
}

std::string format_count(std::uint64_t count, std::string_view noun) {
  return std::to_string(count) + " " + std::string(noun) + (count == 1 ? "" : "s");
}

std::string format_bytes(std::uint64_t bytes) {
  if (bytes < 1024) return std::to_string(bytes) + " B";
  constexpr std::array kUnits = {"KiB", "MiB", "GiB", "TiB"};
  double amount = static_cast<double>(bytes) / 1024;
  std::size_t unit = 0;
  for (; amount >= 1024 && unit + 1 < kUnits.size(); ++unit) amount /= 1024;
  return chars_of(amount, std::chars_format::fixed, 1) + " " + kUnits[unit];
}

std::string format_time(std::int64_t microseconds_since_1970) {
  const std::time_t seconds = microseconds_since_1970 / 1'000'000;
  std::tm local{};
  localtime_r(&seconds, &local);
  std::array<char, 64> text{};
  return {text.data(), std::strftime(text.data(), text.size(), "%F %T", &local)};
}

}  // namespace cradle::clients

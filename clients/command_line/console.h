// Results go to standard output, buffered, and messages to standard error. The two stay in order on one terminal.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace cradle::clients {

// These throw a Failure if the output cannot be written: a silent one, with OutputClosed, if its reader has gone.
void print(std::string_view text);
void print_line(std::string_view text);
void flush_output();

// Aligns columns. Cells are made printable.
using Row = std::vector<std::string>;
void print_table(const std::vector<Row>& rows);

void print_error(std::string_view text);
// Puts another name than "cradle" before messages. It is used until the process ends.
void speak_as(std::string_view name);
// One message, after "cradle: ". Its further lines are indented to match.
void say(std::string_view message);
// As say(), for news that only a person at a terminal wants.
void confirm(std::string_view message);

// Escapes control characters, so that a name from elsewhere cannot steer the terminal.
std::string printable(std::string_view text);
std::size_t characters_in(std::string_view utf8);
// As a shell needs it, for a command that a message suggests.
std::string shell_word(std::string_view text);
std::string format_count(std::uint64_t count, std::string_view noun);  // "1 block", "2 blocks"
std::string format_bytes(std::uint64_t bytes);                         // "11.2 KiB"
std::string format_time(std::int64_t microseconds_since_1970);         // Local time, to the second.

}  // namespace cradle::clients

// The daemon's log: one line an event on standard error, as key=value pairs.
#pragma once

#include <initializer_list>
#include <string_view>

namespace cradle::daemon {

struct LogField {
  std::string_view key;
  std::string_view value;  // Any bytes: it is quoted and escaped.
};

void log_info(std::string_view event, std::initializer_list<LogField> fields = {});
void log_error(std::string_view event, std::initializer_list<LogField> fields = {});

}  // namespace cradle::daemon

#include "daemon/log.h"

#include <fmt/format.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <memory>
#include <string>

namespace cradle::daemon {
namespace {

spdlog::logger make_logger() {
  spdlog::logger logger("cradled", std::make_shared<spdlog::sinks::stderr_sink_mt>());
  logger.set_pattern("time=%Y-%m-%dT%H:%M:%S.%eZ level=%l %v", spdlog::pattern_time_type::utc);
  return logger;
}

void write(spdlog::level::level_enum level, std::string_view event, std::initializer_list<LogField> fields) {
  static spdlog::logger logger = make_logger();
  std::string line = fmt::format("event={}", event);
  for (const LogField& field : fields) line += fmt::format(" {}={:?}", field.key, field.value);
  logger.log(level, spdlog::string_view_t(line));
}

}  // namespace

void log_info(std::string_view event, std::initializer_list<LogField> fields) {
  write(spdlog::level::info, event, fields);
}

void log_error(std::string_view event, std::initializer_list<LogField> fields) {
  write(spdlog::level::err, event, fields);
}

}  // namespace cradle::daemon

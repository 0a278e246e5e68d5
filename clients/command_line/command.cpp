#include "clients/command_line/command.h"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <optional>

#include "clients/command_line/console.h"

namespace cradle::clients {
namespace {

// Far above any real size or time, and safely within 63 bits.
constexpr double kLargestQuantity = 1e18;

[[noreturn]] void refuse(const Parameter& parameter, std::string_view given, std::string_view wanted) {
  throw Failure(fmt::format("{} must be {}, not \"{}\".", parameter.short_name(), wanted, printable(given)),
                ExitStatus::WrongUsage);
}

// Reads a number above zero, times what `scale_of` makes of the unit after it.
std::optional<std::uint64_t> quantity(std::string_view text, double (*scale_of)(std::string_view unit)) {
  double number = 0;
  const char* const unit = std::from_chars(text.begin(), text.end(), number).ptr;
  const double scaled = std::ceil(number * scale_of({unit, text.end()}));
  if (scaled > 0 && scaled <= kLargestQuantity) return static_cast<std::uint64_t>(scaled);
  return std::nullopt;
}

double bytes_in(std::string_view unit) {
  if (unit.empty() || unit == "B") return 1;
  const std::size_t prefix = std::string_view("kKmMgGtT").find(unit.front());
  unit.remove_prefix(1);
  if (prefix == std::string_view::npos || !(unit.empty() || unit == "B" || unit == "iB")) return 0;
  return std::pow(1024.0, static_cast<int>(prefix / 2 + 1));
}

double microseconds_in(std::string_view unit) { return unit.empty() || unit == "s" ? 1e6 : 0; }

}  // namespace

std::vector<std::string> Invocation::texts(const Parameter& parameter) const {
  const auto found = words_.find(parameter.name);
  return found == words_.end() ? std::vector<std::string>() : found->second;
}

std::string Invocation::text(const Parameter& parameter) const { return has(parameter) ? texts(parameter).back() : ""; }

std::uint64_t Invocation::number(const Parameter& parameter) const {
  if (!has(parameter)) return 0;
  const std::string given = text(parameter);
  const char* const end = given.data() + given.size();
  std::uint64_t result = 0;
  const std::from_chars_result parsed = std::from_chars(given.data(), end, result);
  if (parsed.ec != std::errc() || parsed.ptr != end) refuse(parameter, given, "a whole number");
  return result;
}

std::uint64_t Invocation::bytes(const Parameter& parameter) const {
  if (!has(parameter)) return 0;
  if (const auto result = quantity(text(parameter), bytes_in)) return *result;
  refuse(parameter, text(parameter), "a size such as 512K, 64M or 1G");
}

std::chrono::microseconds Invocation::duration(const Parameter& parameter) const {
  if (!has(parameter)) return {};
  if (const auto result = quantity(text(parameter), microseconds_in)) return std::chrono::microseconds(*result);
  refuse(parameter, text(parameter), "a number of seconds above zero, such as 0.5 or 60");
}

}  // namespace cradle::clients

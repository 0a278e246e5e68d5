#include "clients/command_line/json.h"

#include <fmt/chrono.h>

#include <nlohmann/json.hpp>

#include "clients/command_line/console.h"

namespace cradle::clients {

using Value = nlohmann::ordered_json;

Json::Json() : value_(std::make_shared<Value>()) {}
Json::Json(std::string_view text) : Json() { *value_ = text; }
Json::Json(bool truth) : Json() { *value_ = truth; }
Json::Json(double number) : Json() { *value_ = number; }
Json::Json(std::int64_t number) : Json() { *value_ = number; }

Json Json::object(std::initializer_list<std::pair<std::string_view, Json>> members) {
  Json result;
  *result.value_ = Value::object();
  for (const auto& [key, value] : members) result.set(key, value);
  return result;
}

Json Json::list() {
  Json result;
  *result.value_ = Value::array();
  return result;
}

Json Json::time(std::int64_t microseconds_since_1970) {
  if (microseconds_since_1970 == 0) return {};
  return fmt::format("{:%FT%TZ}", fmt::gmtime(microseconds_since_1970 / 1'000'000));
}

void Json::set(std::string_view key, const Json& value) { (*value_)[std::string(key)] = *value.value_; }
void Json::add(const Json& item) { value_->push_back(*item.value_); }

void Json::print() const { print_line(value_->dump(2, ' ', false, Value::error_handler_t::replace)); }

}  // namespace cradle::clients

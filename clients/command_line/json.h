// What --json prints. The library behind it is slow to compile, so only json.cpp sees it.
#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>
#include <utility>

#include "clients/command_line/command.h"

namespace cradle::clients {

inline constexpr Parameter kJson = flag("--json", "Print the result as JSON");

// Copies share their contents.
class Json {
 public:
  Json();                       // null
  Json(std::string_view text);  // Bytes that are not UTF-8 become U+FFFD.
  Json(const std::string& text) : Json(std::string_view(text)) {}
  Json(const char* text) : Json(std::string_view(text)) {}
  Json(bool truth);
  Json(double number);
  Json(std::int64_t number);
  template <std::integral Integer>
  Json(Integer number) : Json(static_cast<std::int64_t>(number)) {}

  static Json object(std::initializer_list<std::pair<std::string_view, Json>> members = {});
  static Json list();
  template <typename Range>
  static Json list(const Range& items) {
    Json result = list();
    for (const auto& item : items) result.add(item);
    return result;
  }
  // As "2026-01-31T12:00:00Z", or null for 0.
  static Json time(std::int64_t microseconds_since_1970);

  void set(std::string_view key, const Json& value);
  void add(const Json& item);
  void print() const;

 private:
  std::shared_ptr<nlohmann::ordered_json> value_;
};

}  // namespace cradle::clients

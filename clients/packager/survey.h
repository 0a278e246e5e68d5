// What takes the space in an image, for `inspect` and `package`.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "clients/command_line/console.h"
#include "clients/command_line/json.h"
#include "host/definitions.h"
#include "storage/image.h"

namespace cradle::clients {

struct Share {
  std::string_view kind;
  std::uint64_t bytes;
};

struct Survey {
  std::uint64_t image_bytes = 0;
  std::string_view dialect = {};
  std::string_view state = {};
  std::vector<std::string_view> modules = {};
  std::vector<Share> contents = {};                // Largest first,
  std::vector<host::Definition> definitions = {};  // and these too.
};

// Runs nothing of the image. If that cannot be opened, it throws a Failure that starts with `name`.
Survey survey_of(const storage::Image& image, std::string_view name);

Json json_of(const Survey& survey);
// `first_rows` go before its own facts.
void print_survey(const Survey& survey, std::vector<Row> first_rows = {});

}  // namespace cradle::clients

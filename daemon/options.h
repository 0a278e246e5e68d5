// What `cradled` is told on its command line and in its environment.
#pragma once

#include <cstddef>
#include <string>

namespace cradle::daemon {

struct Options {
  std::string store;  // Empty for the one in the home.
  std::string listen;
  std::string restore;
  std::size_t workers = 0;
  std::size_t memory_budget = std::size_t{128} << 20;
};

// Exits if it has printed help, or what is wrong.
Options parse_options(int argc, char** argv);

}  // namespace cradle::daemon

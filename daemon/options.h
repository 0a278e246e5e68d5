// What `cradled` is told on its command line and in its environment.
#pragma once

#include <cstddef>
#include <string>

namespace cradle::daemon {

struct Options {
  std::string store = {};  // A location; empty for the one in the home.
  std::string files = {};
  std::string listen = {};
  std::string advertise = {};
  std::string restore = {};
  std::string copy_from = {};
  bool restores_damaged = false;
  unsigned lease_seconds = 3;
  std::size_t workers = 0;
  std::size_t memory_budget = std::size_t{128} << 20;
};

// Exits if it has printed help, or what is wrong.
Options parse_options(int argc, char** argv);

}  // namespace cradle::daemon

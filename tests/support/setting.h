// Numbers with which a developer makes a test search for longer, or elsewhere.
#pragma once

#include <cstdlib>
#include <string>

namespace cradle::tests {

inline int setting(const char* variable, int usual) {
  const char* const text = std::getenv(variable);
  return text != nullptr ? std::stoi(text) : usual;
}

}  // namespace cradle::tests

// What the user may have meant by a name that does not exist.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace cradle::clients {

// " Did you mean \"eval\"?", to end a message with; or nothing if no name is near.
std::string did_you_mean(std::string_view given, const std::vector<std::string>& names);

}  // namespace cradle::clients

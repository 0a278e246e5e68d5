// Copies a whole store to another database, of either kind. Rows go across as they are, so nothing is lost or changed.
#pragma once

#include <stop_token>
#include <string>

namespace cradle::storage {

// Both are locations, as in location.h. The source is read as it is at one moment, and may be in use. The target is
// made if it is missing, and must be empty. It gets everything, read back and found equal, or else nothing.
// Throws Unavailable if it is asked to stop.
void copy_store(const std::string& from, const std::string& to, const std::stop_token& stop = {});

}  // namespace cradle::storage

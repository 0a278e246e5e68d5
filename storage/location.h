// Where a store is: the path of a SQLite file, or a postgresql:// URL. A URL may hold a password, so messages and logs
// get only its public name.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "storage/store.h"

namespace cradle::storage {

bool is_postgres_url(std::string_view location);

// Throws Invalid, quoting none of it, if it is neither a path nor a URL whose password can be told from the rest.
void check_location(std::string_view location);

// Without the password and the options, one of which may be a password too.
std::string public_name(std::string_view location);

std::unique_ptr<Store> open_store(const std::string& location);

}  // namespace cradle::storage

#include "storage/location.h"

#include "storage/error.h"
#include "storage/postgres_store.h"
#include "storage/sqlite_store.h"

namespace cradle::storage {
namespace {

constexpr std::string_view kAfterScheme = "://";

std::size_t start_of_authority(std::string_view url) { return url.find(kAfterScheme) + kAfterScheme.size(); }

}  // namespace

bool is_postgres_url(std::string_view location) {
  return location.starts_with("postgresql://") || location.starts_with("postgres://");
}

void check_location(std::string_view location) {
  if (!is_postgres_url(location)) {
    // A mistyped URL would become the name of a file, and so reach the log.
    for (const std::string_view sign : {":/", "postgres:", "postgresql:", "password="}) {
      if (location.find(sign) == std::string_view::npos) continue;
      throw Error(Failure::Invalid, "a store is the path of a file, or a URL that starts with postgresql://");
    }
    return;
  }
  // Otherwise libpq takes a part of the password for a host or a database, and names it when it fails.
  const std::size_t last_at = location.rfind('@');
  if (last_at != std::string_view::npos && last_at != location.find_first_of("@/?", start_of_authority(location))) {
    throw Error(Failure::Invalid,
                "in a URL's password, write @ as %40, / as %2F and ? as %3F. Or put the password in ~/.pgpass.");
  }
}

std::string public_name(std::string_view location) {
  if (!is_postgres_url(location)) return std::string(location);
  std::string name(location);
  if (const std::size_t at = name.rfind('@'), colon = name.find(':', start_of_authority(name));
      at != std::string::npos && colon < at) {
    name.erase(colon, at - colon);
  }
  return name.substr(0, name.find('?'));
}

std::unique_ptr<Store> open_store(const std::string& location) {
  check_location(location);
  return is_postgres_url(location) ? open_postgres_store(location) : open_sqlite_store(location);
}

}  // namespace cradle::storage

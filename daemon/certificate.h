// The daemon's identity for TLS. It signs its own certificate, and clients trust exactly that one: each gets a copy
// with its token. So no authority is needed, and the daemon's address may change.
#pragma once

#include <filesystem>
#include <string>

#include "storage/roster.h"

namespace cradle::daemon {

// Both as PEM.
struct Identity {
  std::string private_key;
  std::string certificate;
};

// Reads the file, which is first made, for this user alone, if it is missing. Any thread may call it.
Identity identity_in(const std::filesystem::path& file);

// The one that all daemons of a store show, so that a token file works with each: that of the first to ask.
Identity shared_identity(storage::Roster& roster, const Identity& own);

}  // namespace cradle::daemon

#include "daemon/tokens.h"

#include <fmt/format.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>

#include <algorithm>
#include <array>

#include "daemon/target.h"

namespace cradle::daemon {

std::string make_secret() {
  std::array<std::uint8_t, 32> random{};
  if (RAND_bytes(random.data(), random.size()) != 1) throw Error(Failure::Io, "the system gives no random numbers.");
  return storage::to_hex(random);
}

bool is_same_secret(std::string_view one, std::string_view other) {
  return one.size() == other.size() && CRYPTO_memcmp(one.data(), other.data(), one.size()) == 0;
}

bool Rights::reach(std::string_view target) const {
  return targets_.empty() || std::ranges::find(targets_, target) != targets_.end();
}

void Rights::require(std::string_view target) const {
  if (!reach(target)) require_everything();
}

void Rights::require_everything() const {
  if (targets_.empty()) return;
  throw Error(Failure::Denied, fmt::format("this token lets you work only within {}.", fmt::join(targets_, ", ")));
}

std::string Tokens::issue(std::string_view name, std::vector<std::string> targets) {
  check_name(name);
  for (const std::string& target : targets)
    check_name(std::string_view(target).substr(target.starts_with('@') ? 1 : 0));
  std::string secret = make_secret();
  store_.add_token({std::string(name), storage::sha256(storage::as_bytes(secret)), std::move(targets)});
  return secret;
}

void Tokens::revoke(std::string_view name) {
  check_name(name);
  if (std::ranges::count(list(), name, &storage::Token::name) == 0) {
    throw Error(Failure::NotFound, fmt::format("there is no token named \"{}\".", name));
  }
  store_.remove_token(name);
}

Rights Tokens::admit(std::string_view secret) const {
  // The time that comparing takes tells only of the hash, which does not help to find a secret.
  const std::optional<storage::Token> token = store_.find_token(storage::sha256(storage::as_bytes(secret)));
  if (!token) {
    throw Error(Failure::Unknown,
                "the token is missing or revoked. Make one on the daemon's machine: cradle token new");
  }
  return Rights(*token);
}

}  // namespace cradle::daemon

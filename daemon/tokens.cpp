#include "daemon/tokens.h"

#include <fmt/format.h>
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

  const std::lock_guard lock(mutex_);
  store_.add_token({std::string(name), storage::sha256(storage::as_bytes(secret)), std::move(targets)});
  known_ = store_.list_tokens();
  return secret;
}

void Tokens::revoke(std::string_view name) {
  check_name(name);
  const std::lock_guard lock(mutex_);
  const auto token = std::ranges::find(known_, name, &storage::Token::name);
  if (token == known_.end()) throw Error(Failure::NotFound, fmt::format("there is no token named \"{}\".", name));
  store_.remove_token(name);
  known_.erase(token);
}

std::vector<storage::Token> Tokens::list() const {
  const std::lock_guard lock(mutex_);
  return known_;
}

Rights Tokens::admit(std::string_view secret) const {
  // The time that comparing takes tells only of the hash, which does not help to find a secret.
  const storage::Hash hash = storage::sha256(storage::as_bytes(secret));
  const std::lock_guard lock(mutex_);
  const auto token = std::ranges::find(known_, hash, &storage::Token::hash);
  if (token == known_.end()) {
    throw Error(Failure::Unknown,
                "the token is missing or revoked. Make one on the daemon's machine: cradle token new");
  }
  return Rights(*token);
}

}  // namespace cradle::daemon

// Who may do what over TCP. The store has only the hashes of tokens, so a stolen backup lets nobody in.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "storage/store.h"

namespace cradle::daemon {

// A new token, for a client or for a device.
std::string make_secret();
// The time that this takes tells nothing of where they differ.
bool is_same_secret(std::string_view one, std::string_view other);

// What one caller may reach. By default, everything.
class Rights {
 public:
  Rights() = default;
  explicit Rights(const storage::Token& token) : targets_(token.sessions) {}

  // A target is a session's name, or "@" and a device's.
  bool reach(std::string_view target) const;
  // Both throw Denied.
  void require(std::string_view target) const;
  void require_everything() const;

 private:
  std::vector<std::string> targets_;
};

// Any thread may call any method. Each asks the store, where another daemon may have just revoked a token.
class Tokens {
 public:
  explicit Tokens(storage::Store& store) : store_(store) {}

  // Returns the secret, which cannot be had again. With no targets, the token reaches everything.
  std::string issue(std::string_view name, std::vector<std::string> targets);
  void revoke(std::string_view name);
  std::vector<storage::Token> list() const { return store_.list_tokens(); }

  // Throws Unknown if no token has that secret.
  Rights admit(std::string_view secret) const;

 private:
  storage::Store& store_;
};

}  // namespace cradle::daemon

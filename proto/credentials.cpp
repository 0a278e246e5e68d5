#include "proto/credentials.h"

#include <algorithm>
#include <cctype>
#include <fstream>
#include <stdexcept>

namespace cradle::proto {

Credentials Credentials::read(const std::filesystem::path& file) {
  constexpr std::size_t kMostBytes = 64 << 10;
  std::ifstream stream(file);
  if (!stream) throw std::runtime_error("cannot read the token file " + file.string() + ".");
  std::string text(kMostBytes, '\0');
  text.resize(static_cast<std::size_t>(stream.read(text.data(), kMostBytes).gcount()));

  const std::string token = text.substr(0, text.find_first_of("\r\n"));
  const std::size_t certificate = text.find(kCertificateStart);
  const bool is_token =
      !token.empty() && std::ranges::all_of(token, [](unsigned char c) { return std::isgraph(c) != 0; });
  if (!is_token || certificate == std::string::npos) {
    throw std::runtime_error(file.string() +
                             " is not a token file. Make one on the daemon's machine: cradle token new");
  }
  return {token, text.substr(certificate)};
}

}  // namespace cradle::proto

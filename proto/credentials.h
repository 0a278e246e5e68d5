// The token file: all that a client needs to reach a daemon over TCP. Its first line is the token, and the rest is the
// daemon's certificate, which is the only one that the client trusts.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace cradle::proto {

// The name in every daemon's certificate. A client checks for it, in place of the host's.
inline constexpr const char* kCertificateName = "cradled";
inline constexpr std::string_view kCertificateStart = "-----BEGIN CERTIFICATE-----";

// Each call carries its token in this header, after the prefix.
inline constexpr const char* kTokenHeader = "authorization";
inline constexpr std::string_view kTokenPrefix = "Bearer ";

struct Credentials {
  std::string token;
  std::string certificate;  // PEM.

  // Throws std::runtime_error if the file is missing or is no token file.
  static Credentials read(const std::filesystem::path& file);
  std::string text() const { return token + "\n" + certificate; }
  std::string header() const { return std::string(kTokenPrefix) + token; }
};

}  // namespace cradle::proto

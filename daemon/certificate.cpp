#include "daemon/certificate.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <openssl/pem.h>
#include <openssl/x509.h>

#include <algorithm>
#include <fstream>
#include <memory>
#include <mutex>
#include <sstream>

#include "host/descriptor.h"
#include "host/io_failure.h"
#include "proto/credentials.h"
#include "storage/error.h"

namespace cradle::daemon {
namespace {

using storage::Error;
using storage::Failure;

template <typename T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

void require(bool succeeded) {
  if (!succeeded) throw Error(Failure::Io, "OpenSSL cannot make a certificate. Check its configuration.");
}

std::string make_identity() {
  const Owned<EVP_PKEY> key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"), EVP_PKEY_free);
  const Owned<X509> certificate(X509_new(), X509_free);
  const Owned<BIO> text(BIO_new(BIO_s_mem()), BIO_free_all);
  require(key && certificate && text);

  X509* const x509 = certificate.get();
  X509_NAME* const name = X509_get_subject_name(x509);
  const auto* common_name = reinterpret_cast<const unsigned char*>(proto::kCertificateName);
  // It is valid at any time: a board's clock may be wrong, and expiry adds nothing to a certificate that is pinned.
  require(X509_NAME_add_entry_by_txt(name, "CN", MBSTRING_ASC, common_name, -1, -1, 0) == 1 &&
          X509_set_issuer_name(x509, name) == 1 && ASN1_INTEGER_set(X509_get_serialNumber(x509), 1) == 1 &&
          ASN1_TIME_set_string_X509(X509_getm_notBefore(x509), "19700101000000Z") == 1 &&
          ASN1_TIME_set_string_X509(X509_getm_notAfter(x509), "99991231235959Z") == 1 &&
          X509_set_pubkey(x509, key.get()) == 1 && X509_sign(x509, key.get(), EVP_sha256()) > 0);
  require(PEM_write_bio_PrivateKey(text.get(), key.get(), nullptr, nullptr, 0, nullptr, nullptr) == 1 &&
          PEM_write_bio_X509(text.get(), x509) == 1);

  std::string pem(BIO_ctrl_pending(text.get()), '\0');
  require(BIO_read(text.get(), pem.data(), static_cast<int>(pem.size())) == std::ssize(pem));
  return pem;
}

void write_whole(const std::filesystem::path& file, std::string_view text) {
  const std::string draft = file.string() + ".new";
  const host::Descriptor out(open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (!out || write(out.get(), text.data(), text.size()) != std::ssize(text) || fsync(out.get()) != 0 ||
      rename(draft.c_str(), file.c_str()) != 0) {
    throw Error(Failure::Io, fmt::format("cannot write {}: {}.", file.native(), host::io_failure(errno).reason()));
  }
}

Identity identity_of(const std::string& pem) {
  const std::size_t split = std::min(pem.find(proto::kCertificateStart), pem.size());
  return {pem.substr(0, split), pem.substr(split)};
}

}  // namespace

Identity identity_in(const std::filesystem::path& file) {
  static std::mutex making;
  const std::lock_guard lock(making);
  if (!exists(file)) write_whole(file, make_identity());

  std::ostringstream contents;
  contents << std::ifstream(file).rdbuf();
  Identity identity = identity_of(contents.str());
  if (identity.certificate.empty() || identity.private_key.find("PRIVATE KEY") == std::string::npos) {
    throw Error(Failure::Damaged,
                fmt::format("{} is not a key and then a certificate. If you delete it, the daemon makes "
                            "another, and every client needs a new token file.",
                            file.native()));
  }
  return identity;
}

Identity shared_identity(storage::Roster& roster, const Identity& own) {
  return identity_of(roster.agree("identity", own.private_key + own.certificate));
}

}  // namespace cradle::daemon

#include "server/access/tls.h"

#include <openssl/pem.h>

#include <ctime>
#include <memory>

#include "core/base/error.h"
#include "core/text/small_file.h"

namespace tailback::server {
namespace {

template <class Object>
auto parse_pem(const std::string& pem, Object* (*read)(BIO*, Object**, pem_password_cb*, void*),
               void (*release)(Object*), const std::string& problem) {
  const std::unique_ptr<BIO, decltype(&BIO_free)> text(
      BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free);
  // Without this, OpenSSL would stop and ask on the terminal.
  const auto no_password = [](char*, int, int, void*) { return -1; };
  std::unique_ptr<Object, void (*)(Object*)> object(read(text.get(), nullptr, no_password, nullptr),
                                                    release);
  if (!object) throw InputError(problem);
  return object;
}

auto parse_certificate(const std::string& pem, const std::string& file) {
  return parse_pem(pem, PEM_read_bio_X509, X509_free, file + ": holds no PEM certificate");
}

}  // namespace

Tls load_tls(const std::string& certificate_file, const std::string& key_file,
             const std::optional<std::string>& client_authorities_file) {
  Tls tls{read_small_file(certificate_file), read_small_file(key_file)};
  const auto certificate = parse_certificate(tls.certificate_chain, certificate_file);
  const auto key = parse_pem(tls.private_key, PEM_read_bio_PrivateKey, EVP_PKEY_free,
                             key_file + ": holds no PEM private key without a password");
  if (X509_check_private_key(certificate.get(), key.get()) != 1) {
    throw InputError(key_file + ": is not the key of " + certificate_file);
  }
  std::tm end{};
  ASN1_TIME_to_tm(X509_get0_notAfter(certificate.get()), &end);
  tls.expires_s = static_cast<double>(timegm(&end));
  if (client_authorities_file) {
    tls.client_authorities = read_small_file(*client_authorities_file);
    parse_certificate(tls.client_authorities, *client_authorities_file);
  }
  return tls;
}

}  // namespace tailback::server

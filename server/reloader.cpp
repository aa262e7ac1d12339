#include "server/reloader.h"

#include <utility>

namespace tailback::server {

std::optional<Tls> read_tls(const Settings& settings) {
  if (!settings.tls_certificate_file || !settings.tls_key_file) return std::nullopt;
  return load_tls(*settings.tls_certificate_file, *settings.tls_key_file,
                  settings.tls_client_authorities_file);
}

Reloader::Reloader(const Settings& settings, Engine& engine, Access& access, std::optional<Tls> tls,
                   Renew renew)
    : settings_(settings),
      engine_(engine),
      access_(access),
      tls_(std::move(tls)),
      renew_(std::move(renew)) {
  if (tls_) engine_.metrics().set(Level::kCertificateExpiry, tls_->expires_s);
}

void Reloader::attempt_to(const char* what, std::string& problem,
                          const std::function<void()>& read) {
  const std::string before = std::exchange(problem, "");
  try {
    read();
  } catch (const std::exception& error) {
    problem = error.what();
    if (problem != before) log::error("cannot reload the {}: {}", what, problem);
  }
  const bool failing = !(config_problem_ + tokens_problem_ + certificate_problem_).empty();
  engine_.metrics().set(Level::kReloadFailing, failing ? 1 : 0);
}

void Reloader::reload_all() {
  config_problem_ = tokens_problem_ = certificate_problem_ = "";
  attempt_to("tokens", tokens_problem_, [this] { access_.reload(); });
  watch_certificate();
  attempt_to("config", config_problem_, [this] {
    if (!settings_.config_file) return;
    if (const auto failure = engine_.unready()) throw Refusal(failure->code, failure->message);
    engine_.apply(read_config(*settings_.config_file));
  });
  if ((config_problem_ + tokens_problem_ + certificate_problem_).empty())
    return log::info("reloaded");
  log::warn("what could not be read again stays as it was");
}

void Reloader::watch_certificate() {
  attempt_to("certificate", certificate_problem_, [this] {
    const std::optional<Tls> read = read_tls(settings_);
    if (!read || read == tls_) return;
    renew_(*read);
    tls_ = read;
    engine_.metrics().set(Level::kCertificateExpiry, read->expires_s);
    log::info("the new certificate is in use");
  });
}

}  // namespace tailback::server

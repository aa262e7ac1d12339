#include "server/reloader.h"

#include <cstdlib>
#include <filesystem>
#include <utility>

namespace tailback::server {
namespace {

std::set<std::string> roads_in(const Config& config) {
  std::set<std::string> roads;
  for (const SegmentConfig& each : config.segments)
    roads.insert(fmt::format("segment {:?}", each.id));
  for (const CorridorConfig& each : config.corridors)
    roads.insert(fmt::format("corridor {:?}", each.id));
  return roads;
}

/// Logs each file that is systemd's copy, which stays as it was when the unit started.
bool warn_of_fixed_copies(const Settings& settings) {
  const char* folder = std::getenv("CREDENTIALS_DIRECTORY");
  bool any = false;
  for (const auto& file :
       {settings.tokens_file, settings.config_file, settings.tls_certificate_file,
        settings.tls_key_file, settings.tls_client_authorities_file}) {
    if (folder == nullptr || !file || !file->starts_with(std::string(folder) + '/')) continue;
    log::warn(
        "{:?} is a copy made by LoadCredential, so a change to its source, such as a revoked "
        "token, takes a restart. Name the file itself, as deployment.md shows",
        *file);
    any = true;
  }
  return any;
}

}  // namespace

void warn_of_open_secrets(const Settings& settings) {
  using std::filesystem::perms;
  for (const auto& file : {settings.tokens_file, settings.tls_key_file, settings.peer_token_file,
                           settings.nats.credentials_file, settings.nats.key_file}) {
    std::error_code missing;
    const perms mode = file ? std::filesystem::status(*file, missing).permissions() : perms::none;
    if (missing || (mode & (perms::others_read | perms::others_write)) == perms::none) continue;
    log::warn("{:?} holds secrets, and is {} by every user of this machine; use chmod o= on it",
              *file, (mode & perms::others_read) == perms::none ? "writable" : "readable");
  }
}

std::optional<Tls> read_tls(const Settings& settings) {
  if (!settings.tls_certificate_file || !settings.tls_key_file) return std::nullopt;
  return load_tls(*settings.tls_certificate_file, *settings.tls_key_file,
                  settings.tls_client_authorities_file);
}

Reloader::Reloader(const Settings& settings, const Config& config, Engine& engine, Access& access,
                   std::optional<Tls> tls, Renew renew)
    : settings_(settings),
      roads_(roads_in(config)),
      engine_(engine),
      access_(access),
      tls_(std::move(tls)),
      renew_(std::move(renew)) {
  if (tls_) engine_.metrics().set(Level::kCertificateExpiry, tls_->expires_s);
  warn_of_fixed_copies(settings_);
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
  std::vector<std::string> changes;
  attempt_to("tokens", tokens_problem_, [&] {
    if (auto change = access_.reload()) changes.push_back(std::move(*change));
  });
  const std::optional<Tls> tls_before = tls_;
  watch_certificate();
  attempt_to("config", config_problem_, [&] { reload_config(changes); });
  for (const std::string& change : changes) log::info("{}", change);
  warn_of_open_secrets(settings_);
  const bool has_fixed_copies = warn_of_fixed_copies(settings_);
  if (!(config_problem_ + tokens_problem_ + certificate_problem_).empty() || has_fixed_copies)
    return log::warn("what could not be read again stays as it was");
  log::info("reloaded{}", changes.empty() && tls_ == tls_before ? "; nothing has changed" : "");
}

void Reloader::reload_config(std::vector<std::string>& changes) {
  if (!settings_.config_file) return;
  if (const auto failure = engine_.unready()) throw Refusal(failure->code, failure->message);
  const Config config = read_config(*settings_.config_file);
  std::ranges::move(engine_.apply(config), std::back_inserter(changes));
  for (const std::string& road : std::exchange(roads_, roads_in(config))) {
    if (!roads_.contains(road))
      changes.push_back(road + " has left the config file; it stays until it is deleted");
  }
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

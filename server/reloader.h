#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>

#include "server/access/access.h"
#include "server/access/tls.h"
#include "server/engine/engine.h"
#include "server/settings.h"

namespace tailback::server {

/// Nothing without TLS.
std::optional<Tls> read_tls(const Settings& settings);

/// Logs each file of secrets that every user of the machine can read or change.
void warn_of_open_secrets(const Settings& settings);

/// Reads the files that the settings name again while the server runs. What cannot be used is
/// logged, and the old stays.
class Reloader {
 public:
  using Renew = std::function<void(const Tls&)>;

  /// `config` is what the file held at start-up.
  Reloader(const Settings& settings, const Config& config, Engine& engine, Access& access,
           std::optional<Tls> tls, Renew renew);

  void reload_all();
  /// Cheap enough to call every second.
  void watch_certificate();

 private:
  void reload_config(std::vector<std::string>& changes);
  /// Keeps what `read` throws in `problem`, and logs it if it is new.
  void attempt_to(const char* what, std::string& problem, const std::function<void()>& read);

  const Settings& settings_;
  /// Those of the config file, such as `corridor "a1"`.
  std::set<std::string> roads_;
  Engine& engine_;
  Access& access_;
  std::optional<Tls> tls_;
  Renew renew_;
  std::string config_problem_;
  std::string tokens_problem_;
  std::string certificate_problem_;
};

}  // namespace tailback::server

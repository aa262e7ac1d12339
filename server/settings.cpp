#include "server/settings.h"

#include <sched.h>

#include <CLI/CLI.hpp>
#include <algorithm>

#include "server/http/url.h"

namespace tailback::server {
namespace {

constexpr double kHour = 3600;
constexpr double kDay = 24 * kHour;
constexpr double kMebibyte = 1 << 20;
constexpr double kMemoryHistoryMb = 64;

int usable_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

/// Declares flags under a heading. Each also reads TAILBACK_ and its name from the environment.
class Flags {
 public:
  Flags(CLI::App& app, std::string heading) : app_(app), heading_(std::move(heading)) {}

  template <class Value>
  CLI::Option* add(const std::string& name, Value& value, const std::string& help) {
    std::string variable = "TAILBACK_" + name.substr(2);
    std::ranges::transform(variable, variable.begin(), [](unsigned char letter) {
      return letter == '-' ? '_' : std::toupper(letter);
    });
    CLI::Option* option = nullptr;
    if constexpr (std::is_same_v<Value, bool>) {
      option = app_.add_flag(name, value, help);
    } else {
      option = app_.add_option(name, value, help);
      if (value != Value{}) option->capture_default_str();
    }
    return option->envname(variable)->group(heading_);
  }

  template <class Value>
  void add_number(const std::string& name, Value& value, const std::string& help,
                  double highest = 1e9) {
    add(name, value, help)->check([highest](const std::string& text) -> std::string {
      double number = 0;
      const bool fits =
          CLI::detail::lexical_cast(text, number) && number >= 1e-6 && number <= highest;
      return fits ? ""
                  : fmt::format("{:?} is not a number above 0 and up to {:.0f}", text, highest);
    });
  }

 private:
  CLI::App& app_;
  std::string heading_;
};

void declare_access(Flags flags, Settings& settings) {
  auto* certificate =
      flags.add("--tls-cert", settings.tls_certificate_file, "PEM certificate chain");
  auto* key = flags.add("--tls-key", settings.tls_key_file, "PEM private key");
  certificate->needs(key);
  key->needs(certificate);
  flags
      .add("--tls-client-ca", settings.tls_client_authorities_file,
           "Admit only clients with a certificate from these authorities")
      ->needs(certificate);
  flags.add("--tokens", settings.tokens_file, "File of lines ROLE[,ROLE] TOKEN");
  flags.add("--http-host", settings.http_hosts, "Further names of this server, as behind a proxy")
      ->delimiter(',');
  flags.add("--insecure", settings.insecure, "Allow a public address without authentication");
}

void declare_replica(Flags flags, Settings& settings, std::string& shard) {
  flags.add("--shard", shard, "I/N: take only the ids of shard I, from 0, of N");
  NatsOptions& nats = settings.nats;
  flags.add("--nats", nats.urls, "The NATS servers that hold the replicas' log")
      ->delimiter(',')
      ->needs("--data-dir");
  flags.add("--nats-stream", nats.stream, "Its name; with several shards, their numbers are added")
      ->check([](const std::string& name) {
        const auto fits = [](unsigned char c) {
          return std::isalnum(c) != 0 || c == '-' || c == '_';
        };
        return !name.empty() && std::ranges::all_of(name, fits) ? ""
                                                                : "takes letters, digits, - and _";
      });
  flags.add_number("--nats-retention-hours", nats.retention_hours, "Keep the log this long", 1e5);
  flags.add_number("--nats-retention-mb", nats.retention_mb, "Keep this much of it");
  flags.add("--nats-credentials", nats.credentials_file,
            "File with USER:PASSWORD, a token, or a NATS user's JWT and seed");
  flags.add("--nats-ca", nats.authorities_file, "Use TLS, trusting these authorities");
  auto* certificate = flags.add("--nats-cert", nats.certificate_file, "PEM certificate for NATS");
  certificate->needs(flags.add("--nats-key", nats.key_file, "Its private key")->needs(certificate));
  flags
      .add("--peer", settings.peer_address, "Superseded by --nats: HOST:PORT of the other replica")
      ->needs("--data-dir")
      ->excludes("--nats");
  flags.add("--peer-token-file", settings.peer_token_file,
            "File with an admin token of the peer's");
  flags.add("--peer-ca", settings.peer_authorities_file,
            "Authorities of the peer's certificate; by default --tls-client-ca, else the system's");
  flags.add_number("--peer-wait-s", settings.peer_wait_s, "Wait this long for it at start-up");
  flags.add_number("--peer-check-s", settings.peer_check_s, "Compare with it this often", kHour);
}

void read_shard(const std::string& text, EngineOptions& engine) {
  std::istringstream parts(text);
  char slash = 0;
  parts >> engine.shard >> slash >> engine.shards;
  if (!parts || !parts.eof() || slash != '/' || engine.shard >= engine.shards) {
    throw CLI::ValidationError("--shard", "must be I/N with I from 0 to N-1, such as 0/2");
  }
}

void declare_limits(Flags flags, Limits& limits) {
  flags.add_number("--max-message-bytes", limits.message_bytes, "Size of a request");
  flags.add_number("--max-batch", limits.batch, "Measurements in a request");
  flags.add_number("--max-backlog", limits.backlog, "Measurements awaiting their answer");
  flags.add_number("--max-segments", limits.segments, "Segments");
  flags.add_number("--max-cells", limits.cells, "Cells in all segments");
  flags.add_number("--max-subscribers", limits.subscribers, "Subscriptions");
  flags.add_number("--max-followed", limits.followed, "Segments followed, over all subscriptions");
  flags.add_number("--max-connections", limits.connections, "gRPC and HTTP connections");
}

}  // namespace

const char* release() { return TAILBACK_VERSION; }

std::variant<Settings, int> parse_settings(int argc, char** argv) {
  Settings settings;
  EngineOptions& engine = settings.engine;
  engine.workers = usable_cores();
  double retention_hours = engine.retention.age_s / kHour;
  double coarse_days = engine.retention.coarse_age_s / kDay;
  std::optional<double> retention_mb;
  std::string shard = "0/1";
  std::string level = "info";
  std::string format = "text";

  CLI::App app("Estimates freeway traffic from detector measurements, live.", "tailbackd");
  app.footer("Example:\n  tailbackd --config roads.toml --data-dir data");
  app.set_version_flag("--version", "tailbackd " TAILBACK_VERSION);
  app.add_flag("--check", settings.check_only, "Validate the config and the settings, and exit");

  Flags main(app, "Service");
  main.add("--config", settings.config_file, "TOML file of segments and corridors");
  main.add("--grpc", settings.grpc_address, "HOST:PORT for gRPC");
  main.add("--http", settings.http_address,
           fmt::format("HOST:PORT for HTTP, or off; by default {}", kUsualHttpAddress));
  main.add("--data-dir", engine.data_dir, "Keep everything here; without it, in memory");
  main.add_number("--retention-hours", retention_hours, "Keep history this long");
  main.add_number("--retention-mb", retention_mb, "Keep this much: 10240, or 64 in memory");
  main.add_number("--coarse-days", coarse_days, "Keep 5-minute means this long");
  main.add_number("--stale-s", engine.stale_s, "Silence that makes a fast feed stale");
  main.add_number("--future-s", engine.future_s, "How far a feed's clock may be ahead");
  main.add_number("--workers", engine.workers, "Estimator threads", 1024);
  main.add_number("--http-timeout-s", settings.http_timeout_s, "For a slow HTTP request", kHour);
  main.add("--map-tiles", settings.map_tiles.url,
           "URL of the map's background, with {z}, {x} and {y}")
      ->check([](const std::string& url) {
        return tile_origin(url).empty() ? "must be like https://tiles.example/{z}/{x}/{y}.png" : "";
      });
  main.add("--map-credit", settings.map_tiles.credit, "Whom the map names for that");
  main.add_number("--shutdown-s", settings.shutdown_s, "Deadline for stopping", kHour);
  const std::vector<std::string> levels{"debug", "info", "warning", "error"};
  main.add("--log-level", level, "Least that is logged")->check(CLI::IsMember(levels));
  main.add("--log-format", format, "Log lines")->check(CLI::IsMember({"text", "json"}));
  declare_access({app, "Access"}, settings);
  declare_replica({app, "Shards and replicas"}, settings, shard);
  declare_limits({app, "Limits"}, engine.limits);

  try {
    app.parse(argc, argv);
    read_shard(shard, engine);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  engine.retention.age_s = retention_hours * kHour;
  engine.retention.coarse_age_s = coarse_days * kDay;
  if (retention_mb || !engine.data_dir) {
    engine.retention.bytes = std::llround(retention_mb.value_or(kMemoryHistoryMb) * kMebibyte);
  }
  settings.log_level = static_cast<log::Level>(std::ranges::find(levels, level) - levels.begin());
  engine.has_peer = settings.peer_address.has_value();
  engine.has_log = !settings.nats.urls.empty();
  if (engine.shards > 1)
    settings.nats.stream += fmt::format("-{}-of-{}", engine.shard, engine.shards);
  settings.log_json = format == "json";
  return settings;
}

}  // namespace tailback::server

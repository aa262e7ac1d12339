#include <jemalloc/jemalloc.h>

#include <csignal>
#include <cstdlib>
#include <iostream>
#include <sstream>
#include <thread>

#include "core/base/error.h"
#include "core/text/small_file.h"
#include "server/http/http_server.h"
#include "server/reloader.h"
#include "server/replication/nats/replication.h"
#include "server/replication/peer.h"
#include "server/replication/replica.h"
#include "server/rpc/rpc_server.h"
#include "server/settings.h"

namespace tailback::server {
namespace {

PeerOptions peer_options(const Settings& settings, const std::optional<Tls>& tls) {
  PeerOptions peer{.address = *settings.peer_address,
                   .tls = tls,
                   .wait_s = settings.peer_wait_s,
                   .check_every_s = settings.peer_check_s};
  if (settings.peer_token_file) {
    std::istringstream(read_small_file(*settings.peer_token_file)) >> peer.token;
  }
  if (tls && settings.peer_authorities_file) {
    peer.tls->client_authorities = read_small_file(*settings.peer_authorities_file);
  }
  return peer;
}

/// What the settings name on disk.
struct Inputs {
  explicit Inputs(const Settings& settings)
      : config(settings.config_file ? read_config(*settings.config_file) : Config{}),
        access(settings.tokens_file),
        tls(read_tls(settings)) {
    if (settings.peer_address) peer = peer_options(settings, tls);
    const NatsOptions& nats = settings.nats;
    // NATS's library reads these later, and does not say what is wrong with them.
    for (const auto& file :
         {nats.credentials_file, nats.authorities_file, nats.certificate_file, nats.key_file}) {
      if (file) read_small_file(*file);
    }
  }

  Config config;
  /// A replica applies it once, and not again when it starts over.
  Config unapplied = config;
  Access access;
  std::optional<Tls> tls;
  std::optional<PeerOptions> peer;
};

void check_exposure(const Settings& settings, const std::string& address) {
  if (is_loopback(address)) return;
  const bool authenticates = settings.tokens_file || settings.tls_client_authorities_file;
  if (!authenticates && !settings.insecure) {
    throw InputError(fmt::format(
        "other machines can reach {}, and nothing would keep them out. Give --tokens or "
        "--tls-client-ca, or --insecure if the network does that",
        address));
  }
  if (!authenticates) log::warn("anyone who reaches {} may feed, read and delete", address);
  if (settings.tokens_file && !settings.tls_certificate_file) {
    log::warn("without --tls-cert, tokens reach {} unencrypted", address);
  }
}

/// Must come before the first thread starts, which inherits the mask.
sigset_t block_signals() {
  std::signal(SIGPIPE, SIG_IGN);
  // A file that may not grow is then a failed write, which the journal handles.
  std::signal(SIGXFSZ, SIG_IGN);
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGHUP);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signals;
}

/// Leaving at once is safe: everything that was acknowledged is stored.
void exit_after(double seconds) {
  std::thread([seconds] {
    std::this_thread::sleep_for(std::chrono::duration<double>(seconds));
    log::error("not finished after {} s; leaving now", seconds);
    std::_Exit(1);
  }).detach();
}

double allocated_bytes() {
  std::uint64_t refresh = 1;
  mallctl("epoch", nullptr, nullptr, &refresh, sizeof refresh);
  std::size_t bytes = 0;
  std::size_t size = sizeof bytes;
  mallctl("stats.allocated", &bytes, &size, nullptr, 0);
  return static_cast<double>(bytes);
}

void describe_storage(const EngineOptions& options) {
  const double hours = options.retention.age_s / 3600;
  const double megabytes = static_cast<double>(options.retention.bytes) / (1 << 20);
  if (options.data_dir) {
    log::info("storing in {:?}: history for {:g} h and coarse means for {:g} days, within {:g} MB",
              *options.data_dir, hours, options.retention.coarse_age_s / 86'400, megabytes);
  } else {
    log::warn(
        "no --data-dir: {:g} MB of history are kept in memory, and nothing survives a restart",
        megabytes);
  }
}

/// A second server on one machine should not fail over a port that nobody asked for.
std::unique_ptr<Listener> bind_http(const Settings& settings) {
  if (settings.http_address == kNoHttp) return nullptr;
  if (settings.http_address) return std::make_unique<Listener>(*settings.http_address);
  try {
    return std::make_unique<Listener>(kUsualHttpAddress);
  } catch (const std::exception& error) {
    log::warn("{}; taking a free port for HTTP instead", error.what());
    return std::make_unique<Listener>("127.0.0.1:0");
  }
}

/// True if it must start over, on the ports that it has put into `settings`.
bool serve(Settings& settings, Inputs& inputs) {
  const sigset_t signals = block_signals();
  Listener grpc_listener(settings.grpc_address);
  const std::unique_ptr<Listener> http_listener = bind_http(settings);
  Engine engine(settings.engine);
  if (!inputs.peer && !settings.engine.has_log) engine.apply(inputs.config);
  describe_storage(settings.engine);

  ConnectionLimit connections(make_room_for_connections(settings.engine.limits.connections),
                              engine.metrics());
  RpcServer rpc(engine, inputs.access, inputs.tls);
  rpc.set_serving(!engine.unready());
  const SiteGuard guard{settings.http_hosts, !inputs.tls && !inputs.access.needs_token()};
  HttpServer http(Router(engine, inputs.access, guard, settings.map_tiles), inputs.tls,
                  settings.http_timeout_s);
  grpc_listener.start(connections, rpc.protocol());
  if (http_listener) {
    http_listener->start(connections, http.protocol());
    log::info("HTTP listens on {}", http_listener->address());
  }
  log::info("gRPC listens on {}", grpc_listener.address());

  std::optional<Replica> replica;
  if (inputs.peer || settings.engine.has_log) {
    replica.emplace([&](const std::stop_token& stop) {
      inputs.peer ? keep_up_with_peer(engine, *inputs.peer, inputs.config, stop)
                  : replicate(engine, settings.nats, release(), grpc_listener.address(),
                              inputs.unapplied, stop);
    });
  }

  Reloader reloader(settings, inputs.config, engine, inputs.access, inputs.tls,
                    [&](const Tls& tls) {
                      http.renew(tls);
                      rpc.renew(tls);
                    });
  const timespec beat{.tv_sec = 0, .tv_nsec = 400'000'000};
  int signal = 0;
  const auto is_told_to_stop = [&signal] { return signal == SIGTERM || signal == SIGINT; };
  // A SIGHUP that has been taken is acted on first.
  for (; !is_told_to_stop() && !(replica && replica->has_ended() && signal != SIGHUP);
       signal = sigtimedwait(&signals, nullptr, &beat)) {
    signal == SIGHUP ? reloader.reload_all() : reloader.watch_certificate();
    rpc.set_serving(!engine.unready());
    engine.metrics().set(Level::kHeap, allocated_bytes());
    rpc.keep_awake();
    connections.forget_closed();
  }
  const std::optional<std::string> failure = replica ? replica->failure() : std::nullopt;
  const bool starts_over = !failure && !is_told_to_stop();

  log::info("{}", starts_over ? "starting over, to follow the repaired log" : "stopping");
  if (!starts_over) exit_after(settings.shutdown_s);
  rpc.set_serving(false);
  grpc_listener.stop();
  if (http_listener) http_listener->stop();
  replica.reset();
  engine.drain();
  if (failure) throw std::runtime_error(*failure);
  settings.grpc_address = grpc_listener.address();
  if (http_listener) settings.http_address = http_listener->address();
  return starts_over;
}

int run(Settings settings) {
  log::configure(settings.log_level, settings.log_json);
  try {
    Inputs inputs(settings);
    warn_of_open_secrets(settings);
    check_exposure(settings, settings.grpc_address);
    if (settings.http_address && settings.http_address != kNoHttp) {
      check_exposure(settings, *settings.http_address);
    }
    if (settings.check_only) {
      std::size_t segments = inputs.config.segments.size();
      for (const CorridorConfig& corridor : inputs.config.corridors)
        segments += corridor.stations.size() - 1;
      std::cout << fmt::format("valid; segments: {}, corridors: {}\n", segments,
                               inputs.config.corridors.size());
      return 0;
    }
    while (serve(settings, inputs)) continue;
    log::info("stopped");
    return 0;
  } catch (const std::exception& error) {
    log::error("{}", error.what());
    return 1;
  }
}

}  // namespace
}  // namespace tailback::server

int main(int argc, char** argv) {
  const auto parsed = tailback::server::parse_settings(argc, argv);
  const int* status = std::get_if<int>(&parsed);
  return status != nullptr ? *status : tailback::server::run(std::get<0>(parsed));
}

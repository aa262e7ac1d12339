#include "server/replication/peer.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <span>
#include <utility>

#include "proto/wire/channel_arguments.h"
#include "server/base/log.h"
#include "server/replication/pause.h"
#include "tailback/v1/service.grpc.pb.h"

namespace tailback::server {
namespace {

using Stub = v1::Tailback::Stub;

constexpr std::chrono::seconds kCallDeadline{60};
constexpr Seconds kRetryPause{0.2};
constexpr Seconds kShortPass{3};
constexpr int kMostPasses = 5;
constexpr std::size_t kUnitsPerExport = 200;
constexpr int kLargestResponse = 512 << 20;

std::unique_ptr<Stub> connect(const PeerOptions& options) {
  const auto& tls = options.tls;
  const auto credentials = tls ? grpc::SslCredentials({tls->client_authorities, tls->private_key,
                                                       tls->certificate_chain})
                               : grpc::InsecureChannelCredentials();
  return v1::Tailback::NewStub(
      grpc::CreateCustomChannel(options.address, credentials, channel_arguments(kLargestResponse)));
}

class Peer {
 public:
  Peer(Engine& engine, const PeerOptions& options, std::stop_token stop)
      : engine_(engine), options_(options), stub_(connect(options_)), stop_(std::move(stop)) {}

  void run(const Config& config) {
    try {
      catch_up();
      if (stop_.stop_requested()) return;
      // The config comes second, so that a change in it starts from where the peer is.
      engine_.apply(config);
      engine_.set_caught_up();
    } catch (const std::exception& error) {
      throw std::runtime_error(
          fmt::format("cannot catch up from the peer {}: {}", options_.address, error.what()));
    }
    // What the peer had a round ago should have reached us by the feed since.
    v1::ListVersionsResponse earlier;
    for (bool reachable = true; pause(stop_, Seconds(options_.check_every_s));) {
      try {
        fetch(engine_.compare(std::exchange(earlier, {})));
        earlier = call(&Stub::ListVersions, v1::ListVersionsRequest{});
        if (!std::exchange(reachable, true)) log::info("the peer {} is back", options_.address);
      } catch (const std::exception& error) {
        if (std::exchange(reachable, false)) {
          log::warn("cannot compare with the peer {}: {}", options_.address, error.what());
        }
      }
      engine_.metrics().set(Level::kPeerUnreachable, reachable ? 0 : 1);
    }
  }

 private:
  void catch_up() {
    do {
      try {
        // The feed goes on during a long copy, and feeders keep only so much of it for us.
        std::size_t fetched = 0;
        for (int pass = 0; pass < kMostPasses; ++pass) {
          const auto behind = engine_.compare(call(&Stub::ListVersions, v1::ListVersionsRequest{}));
          const auto started = Clock::now();
          fetch(behind);
          fetched = std::max(fetched, behind.size());
          if (Clock::now() - started < kShortPass) break;
        }
        log::info("caught up from the peer {} on {} segments and corridors", options_.address,
                  fetched);
        return;
      } catch (const Refusal& refusal) {
        if (refusal.code() != Code::kUnavailable) throw;
        if (Clock::now() - last_answer_ < Seconds(options_.wait_s)) continue;
        log::warn("going on without the peer {}: {}", options_.address, refusal.what());
        return;
      }
    } while (pause(stop_, kRetryPause));
  }

  void fetch(std::span<const v1::Version> behind) {
    while (!behind.empty()) {
      v1::ExportRequest request;
      const auto asked = behind.first(std::min(behind.size(), kUnitsPerExport));
      request.mutable_have()->Add(asked.begin(), asked.end());
      const v1::ExportResponse response = call(&Stub::Export, request);
      engine_.adopt(response);
      behind = behind.subspan(std::clamp<std::size_t>(response.snapshots_size(), 1, asked.size()));
    }
  }

  template <class Request, class Response>
  Response call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                const Request& request) {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + kCallDeadline);
    if (!options_.token.empty()) context.AddMetadata("authorization", "Bearer " + options_.token);
    const std::stop_callback cancel(stop_, [&context] { context.TryCancel(); });
    Response response;
    const grpc::Status status = (*stub_.*method)(&context, request, &response);
    if (status.ok()) {
      last_answer_ = Clock::now();
      return response;
    }
    const auto code = status.error_code();
    const bool passing = code == grpc::DEADLINE_EXCEEDED || code == grpc::CANCELLED;
    throw Refusal(passing ? Code::kUnavailable : static_cast<Code>(code), status.error_message());
  }

  Engine& engine_;
  const PeerOptions& options_;
  const std::unique_ptr<Stub> stub_;
  const std::stop_token stop_;
  Clock::time_point last_answer_ = Clock::now();
};

}  // namespace

void keep_up_with_peer(Engine& engine, const PeerOptions& options, const Config& config,
                       const std::stop_token& stop) {
  Peer(engine, options, stop).run(config);
}

}  // namespace tailback::server

#include "clients/cpp/internal/cluster.h"

#include <fmt/format.h>
#include <google/protobuf/wrappers.pb.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <future>
#include <random>

#include "core/base/error.h"
#include "core/base/routing.h"
#include "core/text/small_file.h"
#include "proto/wire/channel_arguments.h"

namespace tailback::client {
namespace {

constexpr double kLongestPause = 1;
constexpr std::chrono::seconds kHealthDeadline{3};
constexpr int kLargestResponse = 64 << 20;

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts(1);
  for (const char letter : text) {
    if (letter == separator) {
      parts.emplace_back();
    } else if (letter != ' ') {
      parts.back() += letter;
    }
  }
  return parts;
}

void require_address(const std::string& address, const std::string& servers) {
  const std::size_t colon = address.find_last_not_of("0123456789");
  if (colon != std::string::npos && colon > 0 && address[colon] == ':' && !address.ends_with(':')) {
    return;
  }
  throw InputError(fmt::format("{:?} is not HOST:PORT or a list of them", servers));
}

std::shared_ptr<grpc::ChannelCredentials> credentials_for(const Options& options) {
  if (options.certificate_file.empty() != options.key_file.empty()) {
    throw InputError("a client certificate and its key must be given together");
  }
  if (!options.tls && options.ca_file.empty() && options.key_file.empty()) {
    return grpc::InsecureChannelCredentials();
  }
  const auto read = [](const std::string& file) {
    return file.empty() ? "" : read_small_file(file);
  };
  return grpc::SslCredentials(
      {read(options.ca_file), read(options.key_file), read(options.certificate_file)});
}

bool is_transient(const grpc::Status& status) {
  // A connection that breaks in mid-stream can end as CANCELLED, UNKNOWN or even OK.
  const auto code = status.error_code();
  return code == grpc::UNAVAILABLE || code == grpc::DEADLINE_EXCEEDED || code == grpc::CANCELLED ||
         code == grpc::UNKNOWN || code == grpc::OK;
}

/// gRPC puts a long preamble before the cause of a failed connection.
std::string cause_of(const grpc::Status& status) {
  const std::string& message = status.error_message();
  if (message.empty()) return "the connection ended";
  return message.starts_with("failed to connect") ? message.substr(message.rfind(": ") + 2)
                                                  : message;
}

}  // namespace

Replica::Replica(std::string address, std::shared_ptr<grpc::ChannelCredentials> credentials)
    : address(std::move(address)), credentials_(std::move(credentials)) {}

std::shared_ptr<const Connection> Replica::connection() {
  const std::scoped_lock lock(mutex_);
  if (!connection_) {
    const auto channel =
        grpc::CreateCustomChannel(address, credentials_, channel_arguments(kLargestResponse));
    connection_ = std::make_shared<Connection>(Connection{channel, v1::Tailback::NewStub(channel)});
  }
  return connection_;
}

void Replica::reconnect() {
  const std::scoped_lock lock(mutex_);
  connection_.reset();
}

std::string problem_of(Replica& replica) {
  const auto connection = replica.connection();
  // These have the wire form of grpc.health.v1's messages, which Debian does not ship compiled.
  const google::protobuf::Int32Value request;
  google::protobuf::Int32Value serving;
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + kHealthDeadline);
  std::promise<grpc::Status> finished;
  grpc::TemplatedGenericStub<google::protobuf::Int32Value, google::protobuf::Int32Value>(
      connection->channel)
      .UnaryCall(&context, "/grpc.health.v1.Health/Check", {}, &request, &serving,
                 [&finished](const grpc::Status& status) { finished.set_value(status); });
  const grpc::Status status = finished.get_future().get();
  if (!status.ok()) return cause_of(status);
  return serving.value() == 1 ? "" : "not ready; its /readyz says why";
}

Cluster::Cluster(Options options) : options_(std::move(options)) {
  if (!std::ranges::all_of(options_.token, [](char c) { return c > ' ' && c <= '~'; })) {
    throw InputError("a token is one word of ASCII characters, without its role");
  }
  const auto credentials = credentials_for(options_);
  for (const std::string& replicas : split(options_.servers, '/')) {
    Shard& shard = shards_.emplace_back();
    for (const std::string& address : split(replicas, ',')) {
      require_address(address, options_.servers);
      shard.replicas.emplace_back(address, credentials);
    }
  }
}

std::size_t Cluster::index_of(const std::string& id) const {
  return tailback::shard_of(id, shards_.size());
}

std::unique_ptr<grpc::ClientContext> Cluster::new_context() const {
  auto context = std::make_unique<grpc::ClientContext>();
  if (!options_.token.empty()) context->AddMetadata("authorization", "Bearer " + options_.token);
  return context;
}

void Cluster::note_answer(Shard& shard, Replica& replica) const {
  shard.has_answered = true;
  replica.refuses_token = false;
  if (replica.lost.exchange(false) && options_.on_connection) {
    options_.on_connection(fmt::format("connected to {}", replica.address));
  }
}

void Cluster::note_failure(const Shard& shard, Replica& replica, const grpc::Status& status) const {
  const bool own_fault =
      status.error_code() == grpc::INTERNAL || status.error_code() == grpc::DATA_LOSS;
  // While tokens are being changed, one replica may know ours and the other not.
  replica.refuses_token = status.error_code() == grpc::UNAUTHENTICATED;
  const bool another_may_serve =
      replica.refuses_token
          ? std::ranges::any_of(shard.replicas,
                                [](const Replica& each) { return !each.refuses_token; })
          : own_fault && shard.replicas.size() > 1;
  if (!is_transient(status) && !another_may_serve)
    throw Error(status.error_code(), status.error_message());
  replica.reconnect();
  if (!replica.lost.exchange(true) && options_.on_connection) {
    options_.on_connection(
        fmt::format("{} is unavailable ({}); trying again", replica.address, cause_of(status)));
  }
}

double Cluster::patience_s(const Shard& shard) const {
  return shard.has_answered ? options_.patience_s : options_.connect_patience_s;
}

std::chrono::duration<double> Backoff::next_pause() {
  thread_local std::minstd_rand random{std::random_device{}()};
  pause_s_ = std::min(pause_s_ * 1.5, kLongestPause);
  return std::chrono::duration<double>(std::uniform_real_distribution(0.5, 1.0)(random) * pause_s_);
}

void Backoff::check_patience(double patience_s, const Replica& replica,
                             const grpc::Status& status) {
  const auto now = std::chrono::steady_clock::now();
  if (!failing_since_) failing_since_ = now;
  if (std::chrono::duration<double>(now - *failing_since_).count() < patience_s) return;
  const bool never_connected = status.error_message().starts_with("failed to connect");
  throw Error(
      Error::kUnavailable,
      never_connected
          ? fmt::format("no answer from {} for {:g} s ({}). Is tailbackd running there, and does "
                        "it agree on TLS?",
                        replica.address, patience_s, cause_of(status))
          : fmt::format("{} stays unavailable: {}", replica.address, cause_of(status)));
}

}  // namespace tailback::client

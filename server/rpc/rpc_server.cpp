#include "server/rpc/rpc_server.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>

#include "server/log.h"
#include "server/rpc/service.h"

namespace tailback::server {
namespace {

constexpr int kKeepaliveMs = 30'000;
constexpr int kKeepaliveTimeoutMs = 60'000;
constexpr int kShortestClientPingMs = 1000;
constexpr int kHandshakeMs = 10'000;
constexpr int kIdleConnectionMs = 600'000;
constexpr int kCallsPerConnection = 2048;
// Only reflection takes a thread for each call.
constexpr int kReflectionThreads = 16;
constexpr std::chrono::seconds kGrace{1};

std::shared_ptr<grpc::ServerCredentials> credentials_for(const std::optional<Tls>& tls) {
  if (!tls) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options(
      tls->client_authorities.empty() ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                                      : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  options.pem_root_certs = tls->client_authorities;
  options.pem_key_cert_pairs.push_back({tls->private_key, tls->certificate_chain});
  return grpc::SslServerCredentials(options);
}

/// HTTP/2's empty SETTINGS frame, then GOAWAY with ENHANCE_YOUR_CALM and the reason.
std::string go_away(std::string_view reason) {
  std::string frames{0, 0, 0, 4, 0, 0, 0, 0, 0};
  frames += {0, 0, static_cast<char>(8 + reason.size()), 7, 0, 0, 0, 0, 0};
  frames += {0, 0, 0, 0, 0, 0, 0, 11};
  return frames.append(reason);
}

}  // namespace

struct RpcServer::Parts {
  Parts(Engine& engine, const Access& access) : service(engine, access) {}

  Service service;
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor;
  std::unique_ptr<grpc::Server> server;
  bool plain = true;
};

RpcServer::RpcServer(Engine& engine, const Access& access, const std::optional<Tls>& tls)
    : parts_(std::make_unique<Parts>(engine, access)) {
  gpr_set_log_function([](gpr_log_func_args* entry) { log::debug("gRPC: {:?}", std::string_view(entry->message)); });
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  grpc::ServerBuilder builder;
  builder.RegisterService(&parts_->service);
  builder.SetMaxReceiveMessageSize(engine.options().limits.message_bytes);
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kReflectionThreads));
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveTimeoutMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kShortestClientPingMs);
  builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, kHandshakeMs);
  builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_IDLE_MS, kIdleConnectionMs);
  builder.AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS, kCallsPerConnection);
  // Connections come from a Listener, which counts them.
  parts_->acceptor = builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
      credentials_for(tls));
  parts_->plain = !tls;
  parts_->server = builder.BuildAndStart();
  if (!parts_->server) throw std::runtime_error("cannot start gRPC; --log-level debug says why");
}

RpcServer::~RpcServer() { parts_->server->Shutdown(std::chrono::system_clock::now() + kGrace); }

Listener::Protocol RpcServer::protocol() {
  const auto serve = [this](int socket) {
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
    connection.fd = socket;
    parts_->acceptor->HandleNewConnection(&connection);
  };
  return {serve, parts_->plain ? go_away("the server has its limit of connections") : ""};
}

void RpcServer::set_serving(bool serving) {
  grpc::HealthCheckServiceInterface& health = *parts_->server->GetHealthCheckService();
  health.SetServingStatus("", serving);
  health.SetServingStatus(v1::Tailback::service_full_name(), serving);
}

}  // namespace tailback::server

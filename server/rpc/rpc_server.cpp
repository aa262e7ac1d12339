#include "server/rpc/rpc_server.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>

#include <mutex>

#include "proto/wire/channel_arguments.h"
#include "server/base/log.h"
#include "server/rpc/service.h"

namespace tailback::server {
namespace {

constexpr int kKeepaliveMs = 30'000;
constexpr int kKeepaliveTimeoutMs = 60'000;
constexpr int kShortestClientPingMs = 1000;
constexpr int kHandshakeMs = 10'000;
constexpr int kRefusedConnectionMs = 1000;
constexpr int kIdleConnectionMs = 600'000;
constexpr int kCallsPerConnection = 2048;
// Only reflection takes a thread for each call.
constexpr int kReflectionThreads = 16;
constexpr std::chrono::seconds kCallsGrace{1};

std::shared_ptr<grpc::ServerCredentials> credentials_for(const std::optional<Tls>& tls) {
  if (!tls) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options(
      tls->client_authorities.empty() ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                                      : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  options.pem_root_certs = tls->client_authorities;
  options.pem_key_cert_pairs.push_back({tls->private_key, tls->certificate_chain});
  return grpc::SslServerCredentials(options);
}

}  // namespace

/// Answers every call on a connection that is over the limit.
class FullService : public grpc::CallbackGenericService {
  struct Reactor : grpc::ServerGenericBidiReactor {
    Reactor() { Finish(to_status(kFull)); }
    void OnDone() override { delete this; }
  };

  Reactor* CreateReactor(grpc::GenericCallbackServerContext* /*context*/) override {
    return new Reactor;
  }
};

/// A gRPC server that gets its connections from a Listener, which counts them.
struct Door {
  void open(grpc::ServerBuilder& builder, const std::optional<Tls>& tls) {
    builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, kHandshakeMs);
    acceptor = builder.experimental().AddExternalConnectionAcceptor(
        grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
        credentials_for(tls));
    server = builder.BuildAndStart();
    if (!server) throw std::runtime_error("cannot start gRPC; --log-level debug says why");
  }

  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor;
  std::unique_ptr<grpc::Server> server;
};

/// All that is tied to one certificate. gRPC cannot change that of a running server.
struct Doors {
  Doors(Engine& engine, const Access& access, const std::optional<Tls>& tls);
  ~Doors();

  Service service;
  FullService full_service;
  Door main;
  Door full;
  std::unique_ptr<v1::Tailback::Stub> to_full;
};

Doors::Doors(Engine& engine, const Access& access, const std::optional<Tls>& tls)
    : service(engine, access) {
  // Or it would answer that all is well.
  grpc::EnableDefaultHealthCheckService(false);
  grpc::ServerBuilder refusing;
  refusing.RegisterCallbackGenericService(&full_service);
  refusing.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_AGE_MS, kRefusedConnectionMs);
  refusing.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_AGE_GRACE_MS, kRefusedConnectionMs);
  full.open(refusing, tls);
  to_full = v1::Tailback::NewStub(full.server->InProcessChannel({}));

  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder serving;
  serving.RegisterService(&service);
  serving.SetMaxReceiveMessageSize(engine.options().limits.message_bytes);
  serving.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kReflectionThreads));
  serving.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  serving.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveTimeoutMs);
  serving.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  serving.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kShortestClientPingMs);
  serving.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_IDLE_MS, kIdleConnectionMs);
  serving.AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS, kCallsPerConnection);
  main.open(serving, tls);
}

Doors::~Doors() {
  const auto deadline = std::chrono::system_clock::now() + kCallsGrace;
  main.server->Shutdown(deadline);
  full.server->Shutdown(deadline);
}

struct RpcServer::Parts {
  Engine& engine;
  const Access& access;
  std::unique_ptr<Doors> doors;
  std::unique_ptr<Doors> before;
  /// Keeps the listener's thread off `doors` while they change.
  std::mutex mutex;
};

RpcServer::RpcServer(Engine& engine, const Access& access, const std::optional<Tls>& tls)
    : parts_(new Parts{engine, access}) {
  stop_deadlock_detection();
  gpr_set_log_function(
      [](gpr_log_func_args* entry) { log::debug("gRPC: {:?}", std::string_view(entry->message)); });
  parts_->doors = std::make_unique<Doors>(engine, access, tls);
}

RpcServer::~RpcServer() = default;

void RpcServer::renew(const Tls& tls) {
  auto doors = std::make_unique<Doors>(parts_->engine, parts_->access, tls);
  {
    const std::scoped_lock lock(parts_->mutex);
    std::swap(doors, parts_->doors);
  }
  parts_->before = std::move(doors);
}

Listener::Protocol RpcServer::protocol() {
  return [this](int socket, bool full) {
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
    connection.fd = socket;
    const std::scoped_lock lock(parts_->mutex);
    (full ? parts_->doors->full : parts_->doors->main).acceptor->HandleNewConnection(&connection);
  };
}

void RpcServer::keep_awake() {
  // All servers of a process share the callback threads, and this one's calls touch nothing.
  grpc::ClientContext context;
  v1::IngestResponse response;
  parts_->doors->to_full->Ingest(&context, {}, &response);
}

void RpcServer::set_serving(bool serving) {
  for (const Doors* doors : {parts_->doors.get(), parts_->before.get()}) {
    if (doors == nullptr) continue;
    grpc::HealthCheckServiceInterface& health = *doors->main.server->GetHealthCheckService();
    health.SetServingStatus("", serving);
    health.SetServingStatus(v1::Tailback::service_full_name(), serving);
  }
}

}  // namespace tailback::server

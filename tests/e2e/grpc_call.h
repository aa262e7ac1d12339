#pragma once

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include "tailback/v1/service.grpc.pb.h"

// gRPC without the client library, which would hide a refusal behind its retries.

namespace tailback::test {

/// On a connection of its own.
inline std::shared_ptr<grpc::Channel> channel_to(const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

struct UnaryIngest {
  UnaryIngest(const std::string& address, const v1::IngestRequest& request) {
    grpc::ClientContext context;
    status = v1::Tailback::NewStub(channel_to(address))->Ingest(&context, request, &response);
  }

  v1::IngestResponse response;
  grpc::Status status;
};

/// Throws unless the call succeeds.
inline void ingest(const std::string& address, const v1::IngestRequest& request) {
  const grpc::Status status = UnaryIngest(address, request).status;
  if (!status.ok()) throw std::runtime_error(status.error_message());
}

}  // namespace tailback::test

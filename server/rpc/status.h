#pragma once

#include <grpcpp/support/status.h>

#include "server/base/result.h"

namespace tailback::server {

inline grpc::Status to_status(const Failure& failure) {
  // The message travels in a header, and clients drop a response whose headers pass 8 KB.
  constexpr std::size_t kLongestMessage = 1500;
  return {static_cast<grpc::StatusCode>(failure.code), failure.message.substr(0, kLongestMessage)};
}

}  // namespace tailback::server

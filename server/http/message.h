#pragma once

#include <functional>
#include <string>

#include "server/base/result.h"
#include "server/http/lanes.h"

// HTTP as the routes see it, so that only the sessions need Beast.

namespace tailback::server {

struct HttpRequest {
  std::string method;
  std::string target;
  std::string host;
  std::string origin;
  std::string authorization;
  std::string body;
};

struct HttpResponse {
  int status = 200;
  std::string content_type = "application/json";
  std::string body;
  /// For status 405.
  std::string allow;
  /// Directives of the Content-Security-Policy, beyond those of every response.
  std::string policy;
  bool is_gzipped = false;
};

/// A route's way back to its caller. For any thread.
struct Respond {
  /// Takes a function that makes the response, which keeps that cost off the engine's threads.
  std::function<void(Lane, std::function<HttpResponse()>)> with;
  /// As in Reply.
  std::function<bool()> is_abandoned;
};

/// {"error": {"code": "NOT_FOUND", "message": ...}}
std::string error_json(const Failure& failure);
/// With the status that fits the code, unless another is given.
HttpResponse error_response(const Failure& failure, int status = 0);

}  // namespace tailback::server

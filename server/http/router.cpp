#include "server/http/router.h"

#include <fmt/format.h>

#include "proto/wire/json.h"

namespace tailback::server {
namespace {

constexpr const char* kStreamPath = "/v1/stream";

/// What stands for the pattern's *, if the path fits it.
std::optional<std::string> match(const std::string& pattern, const Url& url) {
  const std::vector<std::string> parts = parse_url(pattern).path;
  if (parts.size() != url.path.size()) return std::nullopt;
  std::string id;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (parts[i] == "*") {
      id = url.path[i];
    } else if (parts[i] != url.path[i]) {
      return std::nullopt;
    }
  }
  return id;
}

}  // namespace

Router::Router(Engine& engine, const Access& access, SiteGuard guard, const MapTiles& tiles)
    : engine_(engine),
      access_(access),
      guard_(std::move(guard)),
      routes_(routes_of(engine, tiles)) {
  routes_.push_back({"GET", kStreamPath, std::nullopt, [](const Call&, const Respond&) {
                       throw Refusal(Code::kInvalidArgument, "this route is a WebSocket");
                     }});
}

std::variant<Router::Handler, HttpResponse> Router::admit(const HttpRequest& head) const {
  try {
    return choose(head);
  } catch (const std::exception& error) {
    return error_response(failure_of(error));
  }
}

std::variant<Router::Handler, HttpResponse> Router::choose(const HttpRequest& head) const {
  const Url url = parse_url(head.target);
  std::vector<std::string> allowed;
  for (const Route& route : routes_) {
    const auto id = match(route.path, url);
    if (!id) continue;
    allowed.push_back(route.method);
    if (route.method != (head.method == "HEAD" ? "GET" : head.method)) continue;
    if (route.role) {
      auto refusal = guard_.check(head);
      if (refusal) engine_.metrics().add(Count::kRefusedForbidden);
      if (!refusal) refusal = access_.check(head.authorization, *route.role, engine_.metrics());
      if (refusal) return error_response(*refusal);
    }
    return [&route, id = *id, query = url.query](std::string body, const Respond& respond) {
      try {
        route.handle({id, query, std::move(body)}, respond);
      } catch (const std::exception& error) {
        respond.with(Lane::kNone,
                     [failure = failure_of(error)] { return error_response(failure); });
      }
    };
  }
  if (allowed.empty()) return error_response({Code::kNotFound, "there is no such route"});
  const std::string allow = fmt::to_string(fmt::join(allowed, ", "));
  HttpResponse response =
      error_response({Code::kInvalidArgument, "this route takes " + allow}, 405);
  response.allow = allow;
  return response;
}

std::optional<HttpResponse> Router::admit_stream(const HttpRequest& head) const {
  if (head.target != kStreamPath) {
    return error_response({Code::kNotFound, fmt::format("the WebSocket is at {}", kStreamPath)});
  }
  const auto refusal = guard_.check(head);
  if (!refusal) return std::nullopt;
  engine_.metrics().add(Count::kRefusedForbidden);
  return error_response(*refusal);
}

void Router::open_stream(const std::string& authorization, const std::string& opening,
                         const SinkPtr& sink) const {
  v1::StreamOpening message;
  try {
    from_json(opening, message);
  } catch (const std::exception& error) {
    return sink->close(failure_of(error));
  }
  const Permit permit =
      access_.permit(message.token().empty() ? authorization : "Bearer " + message.token(),
                     kRoleFor<v1::SubscribeRequest>, engine_.metrics());
  const auto refusal = permit();
  refusal ? sink->close(*refusal) : engine_.subscribe(message.request(), sink, permit);
}

}  // namespace tailback::server

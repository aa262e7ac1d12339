#pragma once

#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "server/access/access.h"
#include "server/engine/engine.h"
#include "server/http/map_tiles.h"
#include "server/http/message.h"
#include "server/http/site_guard.h"
#include "server/http/url.h"

namespace tailback::server {

/// What a route is given.
struct Call {
  /// What stands for the * in the route's path.
  std::string id;
  std::map<std::string, std::string> query;
  std::string body;
};

struct Route {
  std::string method;
  /// Such as "/v1/segments/*/estimate".
  std::string path;
  /// None for a route that is open to all.
  std::optional<Role> role;
  /// May throw instead of responding.
  std::function<void(const Call&, const Respond&)> handle;
};

/// Decides from a request's head whether it is served, and by which route.
class Router {
 public:
  /// Runs the route on the request's body.
  using Handler = std::function<void(std::string body, const Respond&)>;

  Router(Engine& engine, const Access& access, SiteGuard guard, const MapTiles& tiles);

  std::variant<Handler, HttpResponse> admit(const HttpRequest& head) const;
  /// The refusal of a WebSocket upgrade, if any. Its token is checked later, by `open_stream`.
  std::optional<HttpResponse> admit_stream(const HttpRequest& head) const;
  /// Subscribes `sink` as the WebSocket's first message asks, or closes it.
  void open_stream(const std::string& authorization, const std::string& opening,
                   const SinkPtr& sink) const;

  Engine& engine() const { return engine_; }

 private:
  std::variant<Handler, HttpResponse> choose(const HttpRequest& head) const;

  Engine& engine_;
  const Access& access_;
  SiteGuard guard_;
  std::vector<Route> routes_;
};

/// The JSON API, the probes and the dashboard.
std::vector<Route> routes_of(Engine& engine, const MapTiles& tiles);

}  // namespace tailback::server

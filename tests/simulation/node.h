#pragma once

#include <future>

#include "server/engine/engine.h"

namespace tailback::test {

using Log = std::vector<v1::LogEntry>;

/// An engine that can be stopped and started, and that does nothing unless it is told to.
class Node {
 public:
  /// With `has_log`, it follows `log`.
  Node(server::EngineOptions options, Log& log);

  /// From what is on its disk. `stop` leaves it so, as a crash does; `drain` first for a clean end.
  void start();
  void stop() { engine_.reset(); }
  server::Engine& engine() { return *engine_; }
  const server::EngineOptions& options() const { return options_; }

  /// Writes its proposals to the log, and applies what is new there.
  void keep_up();

  template <class Response, class Request>
  std::future<server::Result<Response>> begin(const Request& request) {
    const auto answer = std::make_shared<std::promise<server::Result<Response>>>();
    engine_->call(request, server::Reply<Response>(
                               [answer](auto result) { answer->set_value(std::move(result)); }));
    return answer->get_future();
  }

  template <class Response, class Request>
  server::Result<Response> call(const Request& request) {
    auto answer = begin<Response>(request);
    keep_up();
    return answer.get();
  }

  /// As a reload does.
  server::Result<int> apply(const Config& config);

 private:
  server::EngineOptions options_;
  Log& log_;
  server::LogPlace place_;
  std::optional<server::Engine> engine_;
};

}  // namespace tailback::test

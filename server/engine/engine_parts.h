#pragma once

#include <atomic>

#include "server/engine/engine.h"
#include "server/engine/publisher/publisher.h"
#include "server/engine/worker/workers.h"
#include "server/replication/versions.h"

namespace tailback::server {

inline const Failure kCatchingUp{Code::kUnavailable, "this replica is catching up from its peer"};

struct Engine::Parts {
  explicit Parts(EngineOptions given) : options(std::move(given)) {}
  ~Parts() {
    workers.stop();
    publisher.thread().stop();
  }

  using Edit = std::function<void(Partition&, Changes&)>;

  void restore();
  void start_nowcasts();
  std::optional<Failure> unready() const;
  std::optional<Failure> wrong_shard(const std::string& id) const;

  /// Answers from the board and the store.
  template <class Request, class Response>
  void read(Request request, Reply<Response> reply) {
    constexpr bool kFromPeer = std::is_same_v<Request, v1::ListVersionsRequest> ||
                               std::is_same_v<Request, v1::ExportRequest>;
    if (catching_up && !kFromPeer) return reply(kCatchingUp);
    publisher.thread().post([this, request = std::move(request), reply = std::move(reply)] {
      reply(attempt([&] { return answer(publisher.view(), request); }));
    });
  }

  /// Runs `edit` on the worker of `id`, and once that is stored replies with `respond(view)`.
  template <class Response, class Respond>
  void change(const std::string& id, const Edit& edit, Respond respond, Reply<Response> reply) {
    if (const auto failure = unready()) return reply(*failure);
    commit(id, edit, [this, respond, reply](const std::optional<Failure>& failure) {
      failure ? reply(*failure) : reply(attempt([&] { return respond(publisher.view()); }));
    });
  }

  /// Runs `edit` on the worker of `id`, and calls `done` once that is stored or has failed.
  void commit(const std::string& id, Edit edit,
              std::function<void(const std::optional<Failure>&)> done);

  /// Throws the first failure, once all have ended.
  void commit_and_wait(const std::vector<std::pair<std::string, Edit>>& edits);

  const EngineOptions options;
  Metrics metrics;
  Publisher publisher{options, metrics};
  Workers workers{options, metrics};
  std::atomic<int> backlog = 0;
  std::atomic<int> nowcasts_under_way = 0;
  std::atomic<int> forecasts_under_way = 0;
  std::atomic<bool> draining = false;
  std::atomic<bool> catching_up = options.has_peer;
};

}  // namespace tailback::server

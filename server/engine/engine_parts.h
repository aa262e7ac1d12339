#pragma once

#include <atomic>

#include "server/engine/engine.h"
#include "server/engine/peer/versions.h"
#include "server/engine/publisher/publisher.h"
#include "server/engine/worker/commands.h"

namespace tailback::server {

struct Engine::Parts {
  explicit Parts(EngineOptions given) : options(std::move(given)) {}
  ~Parts() {
    workers.stop();
    publisher.thread().stop();
    calculator.stop();
  }

  using Edit = std::function<void(Partition&, Changes&)>;

  void restore();
  void announce_feeds();
  void start_nowcasts();
  /// A change that `frees_room` is taken on a disk that is nearly full, too.
  std::optional<Failure> unready(bool frees_room = false) const;
  std::optional<Failure> wrong_shard(const std::string& id) const;
  /// What callers are told while `catching_up`.
  Failure absence() const {
    return proposals.failure().value_or(Failure{Code::kUnavailable, "this replica is catching up"});
  }

  /// Answers from the board and the store.
  template <class Request, class Response>
  void read(Request request, Reply<Response> reply) {
    constexpr bool kFromPeer = std::is_same_v<Request, v1::ListVersionsRequest> ||
                               std::is_same_v<Request, v1::ExportRequest>;
    // A replica that stands aside can still be backed up, before a repair replaces its store.
    const bool is_backup = std::is_same_v<Request, v1::ReadBackupRequest> && options.has_log;
    if (catching_up && !(kFromPeer && options.has_peer) && !(is_backup && is_open))
      return reply(absence());
    publisher.thread().post([this, request = std::move(request), reply = std::move(reply)] {
      reply(attempt([&] { return answer(publisher.view(), request); }));
    });
  }

  /// Once the command is stored, replies with `respond(view)`.
  template <class Response, class Respond>
  void change(v1::Command&& command, Respond respond, Reply<Response> reply) {
    if (const auto failure = unready(drops_history(command))) return reply(*failure);
    submit(std::move(command), [this, respond, reply](const Outcome& outcome) {
      outcome.failure ? reply(*outcome.failure)
                      : reply(attempt([&] { return respond(publisher.view()); }));
    });
  }

  /// Has a command on one road carried out, through the log if there is one.
  void submit(v1::Command command, Done done);
  /// Runs `edit` on the worker of `id`.
  void commit(const std::string& id, Edit edit, Done done);
  /// Starts `count` changes, and throws the first failure once all have ended.
  static void wait_for_all(std::size_t count, const std::function<void(std::size_t, Done)>& start);

  const EngineOptions options;
  Metrics metrics;
  Proposals proposals;
  RepairDesk repair_desk;
  Publisher publisher{options, metrics};
  Workers workers{options, metrics};
  /// For long calculations, which the workers and the publisher must not wait behind.
  TaskThread calculator{"calculator"};
  std::atomic<int> backlog = 0;
  std::atomic<int> nowcasts_under_way = 0;
  std::atomic<int> long_calls_under_way = 0;
  std::atomic<bool> draining = false;
  std::atomic<bool> catching_up = options.has_peer || options.has_log;
  std::atomic<bool> is_open = false;
  std::atomic<bool> announcing = false;
};

}  // namespace tailback::server

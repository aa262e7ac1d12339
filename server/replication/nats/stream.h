#pragma once

#include "server/replication/nats/connection.h"

namespace tailback::server {

/// The JetStream stream that holds a shard's log. For any thread. Each call may throw
/// NatsUnavailable.
///
/// It is read by position from its leader, so NATS keeps nothing for a replica. The log's id is
/// part of the subject, so nobody writes to or reads from a stream that was made anew by mistake.
class NatsStream {
 public:
  struct State {
    std::string log;
    /// The positions that it holds; `first` is past `last` while there are none.
    std::uint64_t first = 0;
    std::uint64_t last = 0;
    /// A NATS server that should have a copy, and is down.
    std::optional<std::string> offline;
  };

  NatsStream(NatsConnection& connection, const NatsOptions& options);

  /// None if there is no such stream.
  std::optional<State> state();
  /// Does nothing if another replica was first.
  void create(const std::string& log);
  /// With all that it holds, if there is one.
  void remove();
  void set_retention();

  /// Returns its position. The same `id` is taken only once, so a call may be repeated.
  std::uint64_t append(const std::string& log, const std::string& id, std::string_view data);
  /// None if the stream lacks it, or is not that log.
  std::optional<std::string> read(const std::string& log, std::uint64_t position);

  /// For what replicas tell each other beside the log.
  std::string subject(std::string_view topic) const;
  NatsConnection& connection() { return connection_; }

 private:
  using Info = Owned<jsStreamInfo, jsStreamInfo_Destroy>;

  bool fetch(Info& info);
  void limit(jsStreamConfig& config) const;

  NatsConnection& connection_;
  const NatsOptions& options_;
  Owned<jsCtx, jsCtx_Destroy> context_;
};

}  // namespace tailback::server

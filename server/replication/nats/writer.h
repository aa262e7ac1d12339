#pragma once

#include "server/replication/nats/follower.h"

namespace tailback::server {

/// Puts this replica's entries into one log, and tells all followers.
class Writer {
 public:
  Writer(Proposals& proposals, NatsStream& stream, std::string log, LogNews& news)
      : proposals_(proposals), stream_(stream), log_(std::move(log)), news_(news) {}

  /// Writes the proposals one entry at a time, so that commands keep their order.
  void run(const std::stop_token& stop) const;
  /// For any thread. Throws NatsUnavailable once it has tried for long, and Refusal if too large.
  void append(const v1::LogEntry& entry, const std::stop_token& stop) const;

 private:
  Proposals& proposals_;
  NatsStream& stream_;
  const std::string log_;
  LogNews& news_;
};

}  // namespace tailback::server

#pragma once

#include <fmt/format.h>

#include "server/engine/engine.h"
#include "server/replication/nats/roster.h"

namespace tailback::server {

/// What the parts of one replica share, from log to log.
struct Member {
  Engine& engine;
  const NatsOptions& options;
  NatsStream& stream;
  Roster& roster;
  /// Its release, name and subject.
  const v1::Introduction identity;

  /// What `read` gives on the store's thread. A store that fails is worth another try, as NATS is.
  template <class Read>
  auto from_trail(Read read) const {
    std::invoke_result_t<Read, LogTrail&> result{};
    try {
      engine.with_store([&](Store& store) { result = read(store.log_trail()); });
    } catch (const std::exception& error) {
      throw NatsUnavailable(fmt::format("the store cannot be read: {}", error.what()));
    }
    return result;
  }

  v1::Question question_to(const v1::Introduction& other) const {
    v1::Question question;
    question.set_log(other.log());
    *question.mutable_asker() = identity;
    return question;
  }
};

}  // namespace tailback::server

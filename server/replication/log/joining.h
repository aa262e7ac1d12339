#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "server/store/store.h"

// How a starting replica comes to a store from which the log goes on.

namespace tailback::server {

/// A log's id ends in the fingerprint of the store that it started from.
std::string new_log_id(std::uint32_t fingerprint);

struct Situation {
  /// This program's.
  std::string release;
  LogPlace own;
  std::uint32_t fingerprint = 0;
  /// The id of the log that NATS has, if any, and the positions that it holds.
  std::optional<std::string> log;
  std::uint64_t first = 1;
  std::uint64_t last = 0;
  /// Of a replica that is running.
  std::optional<std::string> other_release;
};

enum class Start {
  kCreateLog,
  kGoOn,
  kCopy,
  /// Only a copy will do, and no replica is there to give one.
  kWait,
};

/// Throws, saying what to do, where going on would lose history or let replicas differ.
Start start_for(const Situation& situation);

}  // namespace tailback::server

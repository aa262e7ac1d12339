#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "server/store/store.h"

// How a starting replica comes to a store from which the log goes on.

namespace tailback::server {

/// A log's id ends in the fingerprint of the store that it started from.
std::string new_log_id(std::uint32_t fingerprint);
/// A repair's log has the id of the first one, and a higher number than all `known` ones.
std::string repaired_log_id(const std::string& own, const std::vector<std::string>& known);
/// Both stem from the same first log.
bool is_related(const std::string& log, const std::string& other);
/// A repair has put `log` in the place of `other`.
bool supersedes(const std::string& log, const std::string& other);

/// Stores `place` as where this store's running hashes start, and sets them. They start from what
/// the store holds, so replicas that differed before they kept any are found out too.
void begin_log(Store& store, LogPlace& place);

/// Throws, saying what to do.
void require_same_release(const std::string& own, const std::string& other);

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
  /// The log was repaired from another replica.
  kFeedBackAndCopy,
  /// Only a copy will do, and no replica is there to give one.
  kWait,
};

/// Throws, saying what to do, where going on would lose history or let replicas differ.
Start start_for(const Situation& situation);

}  // namespace tailback::server

#pragma once

#include <functional>
#include <optional>
#include <string>
#include <variant>

#include "tailback/v1/log.pb.h"

// Where two replicas of one log part, and which of them goes on.

namespace tailback::server {

/// A replica's latest mark at or before a position.
using MarkUpTo = std::function<std::optional<v1::Mark>(std::uint64_t)>;

struct Agreement {
  std::uint64_t up_to = 0;
};

struct Difference {
  /// It begins at one of these entries. They are the same unless only checkpoints are left there.
  std::uint64_t first = 0;
  std::uint64_t last = 0;
  /// They applied the same entries, and something else came of it.
  bool is_of_results = false;

  /// To follow "differs from another replica".
  std::string text() const;
};

/// The first alternative if they have no mark in common yet.
using Finding = std::variant<std::monostate, Agreement, Difference>;
Finding compare_marks(const MarkUpTo& own, const MarkUpTo& other);

/// Of two that differ, exactly one outranks the other.
bool outranks(const v1::Introduction& one, const v1::Introduction& other);

}  // namespace tailback::server

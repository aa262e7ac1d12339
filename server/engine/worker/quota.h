#pragma once

#include <fmt/format.h>

#include <atomic>

#include "server/engine/metrics.h"
#include "server/engine/options.h"
#include "server/engine/result.h"

namespace tailback::server {

/// Counts segments and cells over all workers.
class Quota {
 public:
  Quota(const Limits& limits, Metrics& metrics) : limits_(limits), metrics_(metrics) {}

  /// Throws RESOURCE_EXHAUSTED if this increase would pass a limit. Two workers that ask at the
  /// same moment may together pass it by one request.
  void require_room(int segments, int cells) {
    if (segments > 0 && segments_ + segments > limits_.segments)
      refuse(limits_.segments, "segments");
    if (cells > 0 && cells_ + cells > limits_.cells) refuse(limits_.cells, "cells in all segments");
  }

  void count(int segments, int cells) {
    segments_ += segments;
    cells_ += cells;
  }

 private:
  [[noreturn]] void refuse(int limit, const char* what) {
    metrics_.add(Count::kRefusedLimit);
    throw Refusal(Code::kResourceExhausted,
                  fmt::format("config: this would pass the server's limit of {} {}", limit, what));
  }

  const Limits& limits_;
  Metrics& metrics_;
  std::atomic<int> segments_ = 0;
  std::atomic<int> cells_ = 0;
};

}  // namespace tailback::server

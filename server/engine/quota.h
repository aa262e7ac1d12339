#pragma once

#include <fmt/format.h>

#include <mutex>

#include "server/engine/metrics.h"
#include "server/engine/options.h"
#include "server/engine/result.h"

namespace tailback::server {

/// Counts segments and cells over all workers. Only changes to segments come here, never ingest.
class Quota {
 public:
  Quota(const Limits& limits, Metrics& metrics) : limits_(limits), metrics_(metrics) {}

  /// Throws RESOURCE_EXHAUSTED, and counts nothing, if an increase would pass a limit.
  void claim(int segments, int cells) {
    const std::scoped_lock lock(mutex_);
    if (segments > 0 && segments_ + segments > limits_.segments)
      refuse(limits_.segments, "segments");
    if (cells > 0 && cells_ + cells > limits_.cells) refuse(limits_.cells, "cells in all segments");
    segments_ += segments;
    cells_ += cells;
  }

  /// For what is stored already, which must open whatever the limits are now.
  void count(int segments, int cells) {
    const std::scoped_lock lock(mutex_);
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
  std::mutex mutex_;
  int segments_ = 0;
  int cells_ = 0;
};

}  // namespace tailback::server

#pragma once

#include <fmt/format.h>

#include <atomic>

#include "server/base/metrics.h"
#include "server/base/result.h"
#include "server/engine/options.h"

namespace tailback::server {

/// Counts segments and cells over all workers.
class Quota {
 public:
  explicit Quota(Metrics& metrics) : metrics_(metrics) {}

  /// Throws RESOURCE_EXHAUSTED if this increase would pass a limit. Two workers that ask at the
  /// same moment may together pass it by one request.
  void require_room(const Terms& terms, int segments, int cells) {
    if (segments > 0 && segments_ + segments > terms.most_segments)
      refuse(terms.most_segments, "segments");
    if (cells > 0 && cells_ + cells > terms.most_cells)
      refuse(terms.most_cells, "cells in all segments");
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

  Metrics& metrics_;
  std::atomic<int> segments_ = 0;
  std::atomic<int> cells_ = 0;
};

}  // namespace tailback::server

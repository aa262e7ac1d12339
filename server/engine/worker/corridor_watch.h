#pragma once

#include "core/evaluation/running_check.h"
#include "core/outlook/jam_tracker.h"
#include "server/engine/changes.h"

namespace tailback::server {

/// What is followed of a corridor beside its estimates: its jams, and its running error.
class CorridorWatch {
 public:
  explicit CorridorWatch(const CorridorConfig& corridor) : jams_(corridor) {}

  void advance(const CorridorConfig& corridor, std::span<const Measurement> frame,
               const CorridorTimeline::Step& step, double now_s, Changes& changes);
  void reconfigure(const CorridorConfig& before, const CorridorConfig& after, double now_s,
                   Changes& changes);

  /// For StoredCorridor::watch.
  std::string describe(const CorridorConfig& corridor) const;

  std::string save() const;
  void load(const CorridorConfig& corridor, std::string_view state);

 private:
  JamTracker jams_;
  RunningCheck check_;
};

}  // namespace tailback::server

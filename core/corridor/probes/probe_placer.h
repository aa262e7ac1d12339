#pragma once

#include <memory>
#include <set>
#include <span>
#include <string>
#include <unordered_map>
#include <variant>

#include "core/corridor/probes/map_matcher.h"
#include "core/corridor/probes/probe.h"
#include "core/corridor/probes/track.h"

namespace tailback {

/// One vehicle's report as its fleet sends it. It has a position along its corridor, or a point.
struct Fix {
  std::string corridor;
  std::string vehicle;
  double time_s = 0;
  std::optional<double> position_m;
  std::optional<MapPoint> point;
  std::optional<double> speed_km_h;
  /// Clockwise from north.
  std::optional<double> heading_deg;
};

struct FixRefusal {
  std::string field;
  /// The same for all that share the cause.
  std::string reason;
};

/// Turns fixes into probes: it matches points to corridors, and holds each fix against its
/// vehicle's track. Only here is a vehicle's id used. No probe has it.
class ProbePlacer {
 public:
  using Outcome = std::variant<Probe, FixRefusal>;

  /// Null removes it.
  void set_corridor(const std::string& id, std::shared_ptr<const CorridorConfig> corridor);

  /// One for each fix. A missing speed is taken from the track. A probe is not yet validated.
  std::vector<Outcome> place(std::span<const Fix> fixes);
  /// Tracks go on from one `place` to the next. This forgets those that have had no fix since it
  /// was last called.
  void age_tracks();

 private:
  using Tracks = std::unordered_map<std::size_t, std::vector<TrackPoint>>;

  void follow(std::size_t key, std::span<const Fix> fixes, std::span<const std::size_t> own,
              std::vector<Motion>& motions);
  Outcome place(const Fix& fix, const Motion& motion);

  std::map<std::string, std::shared_ptr<const CorridorConfig>> corridors_;
  /// The matcher learns of these once a point needs it.
  std::set<std::string> changed_;
  MapMatcher matcher_;
  /// The last few points, by a hash of the vehicle's id.
  Tracks tracks_;
  Tracks older_tracks_;
};

}  // namespace tailback

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/corridor/corridor_config.h"
#include "core/corridor/health/health.h"
#include "core/corridor/joining/channel.h"
#include "core/segment/measurement.h"

namespace tailback {

struct Detector {
  Channel channel;
  DetectorHealth health;
  double faulty_since_s = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(channel, health, faulty_since_s);
  }
};

/// The detectors of a station or a ramp.
struct Site {
  /// By lane, after that of the total. A ramp's grow as its lanes report.
  std::vector<Detector> detectors;
  /// Of the segment that starts here.
  Balance balance;
  double unbalanced_since_s = 0;
  bool outlet_blamed = false;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(detectors, balance, unbalanced_since_s, outlet_blamed);
  }
};

/// Turns one frame of a corridor's detectors into a measurement for each segment, judging their
/// health on the way. It holds the geometry; the state is in the sites: stations, then ramps.
class Inspector {
 public:
  explicit Inspector(CorridorConfig config);

  const CorridorConfig& config() const { return config_; }
  std::optional<std::size_t> site_of(std::string_view id) const;

  void settle(Span frame, std::vector<Site>& sites,
              std::vector<SegmentMeasurement>& measurements) const;
  /// Each as the event with which it started.
  std::vector<DetectorEvent> faults(const std::vector<Site>& sites) const;

 private:
  /// By site, then by lane as in `Site`.
  using Frame = std::vector<std::vector<std::optional<Observation>>>;

  struct Total {
    Observation seen;
    /// Every lane's own count is in it.
    bool whole = false;
    bool degraded = false;
  };

  Surroundings surroundings(const Frame& frame, std::size_t site, std::size_t lane,
                            double duration) const;
  Total total(const Frame& frame, std::size_t site) const;
  void weigh(Span span, const std::vector<Total>& totals, std::vector<Site>& sites) const;
  Measurement measure(Span span, std::size_t segment, const std::vector<Total>& totals,
                      const Site& inlet) const;
  std::vector<std::string> segments_at(std::size_t site) const;

  CorridorConfig config_;
  std::vector<SegmentConfig> segments_;
  /// By site.
  std::vector<std::string> ids_;
  /// By site: the stations nearby that see the same vehicles in the same lanes, nearest first.
  std::vector<std::vector<std::size_t>> witnesses_;
};

}  // namespace tailback

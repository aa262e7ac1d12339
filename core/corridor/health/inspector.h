#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/corridor/corridor_config.h"
#include "core/corridor/health/health.h"
#include "core/corridor/health/loop_length.h"
#include "core/corridor/health/station_health.h"
#include "core/corridor/joining/channel.h"
#include "core/segment/amendment.h"
#include "core/segment/measurement.h"

namespace tailback {

struct Detector {
  Channel channel;
  DetectorHealth health;
  /// When its state last changed.
  double faulty_since_s = 0;
  LoopLength loop;
  /// Of its station's vehicles. Negative until it is known.
  float usual_share = -1;
  /// Seconds of frames, and of those with a good reading, the older ones fading.
  float judged_s = 0;
  float good_s = 0;
  /// Set by its first late reading.
  std::optional<LateRepeats> late_repeats;

  /// It has given a reading.
  bool is_known() const { return channel.latest_interval() > 0; }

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
  StationHealth health;
  /// When a fault of the whole station last began or ended.
  double since_s = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(detectors, balance, unbalanced_since_s, outlet_blamed);
  }
  /// What version 1 did not save.
  template <class Archive>
  void serialize_additions(Archive& archive) {
    archive(health, since_s);
    for (Detector& detector : detectors) {
      detector.channel.serialize_additions(archive);
      detector.health.serialize_additions(archive);
      archive(detector.loop, detector.usual_share, detector.judged_s, detector.good_s);
    }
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
  std::vector<DetectorStatus> detectors(const std::vector<Site>& sites) const;

  /// Keeps what is believed of a reading whose frames have closed.
  void amend_late(std::size_t site, int lane, const Channel::Sample& sample,
                  std::vector<Site>& sites, std::vector<SegmentAmendment>& amendments) const;
  /// Withdraws the readings that a `fault` has spoilt before it was recognised, and marks the
  /// `measurements` of the frame in which it was.
  void amend_fault(const DetectorEvent& fault, Span frame,
                   std::span<SegmentMeasurement> measurements, const std::vector<Site>& sites,
                   std::vector<SegmentAmendment>& amendments) const;

 private:
  class Frame;

  struct Total {
    Observation seen;
    /// Every lane's own count is in it.
    bool whole = false;
    bool degraded = false;
    /// Of a slow station's reading.
    std::optional<Period> period;
    /// Empty unless each of several lanes has its own count.
    std::vector<std::uint32_t> lane_flows_veh_h;
  };

  void weigh(Span span, const std::vector<Total>& totals, std::vector<Site>& sites) const;
  /// For the segments on both sides of a station. `amendment` has the kind for an inlet.
  void amend(std::size_t station, Amendment amendment, Amendment::Kind at_outlet,
             std::vector<SegmentAmendment>& amendments) const;
  Measurement measure(Span span, std::size_t segment, const std::vector<Total>& totals) const;

  CorridorConfig config_;
  std::vector<SegmentConfig> segments_;
  std::map<std::string, std::size_t, std::less<>> sites_by_id_;
  // By site.
  std::vector<std::string> ids_;
  std::vector<std::vector<std::string>> segments_at_;
  /// The stations nearby that see the same vehicles in the same lanes, nearest first.
  std::vector<std::vector<std::size_t>> witnesses_;
  std::vector<double> free_speeds_km_h_;
};

}  // namespace tailback

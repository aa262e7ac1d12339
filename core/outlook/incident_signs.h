#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/segment/measurement.h"

namespace tailback {

/// What tells an incident from a road's everyday jams: a head that stands where heads seldom do,
/// and far less traffic past it than lately. A bottleneck that breaks down loses only a tenth.
class IncidentSigns {
 public:
  /// `stations_m` count from the first.
  explicit IncidentSigns(std::vector<double> stations_m);

  void count(std::span<const Measurement> frame);
  /// Learns that a head has stood here for this long.
  void note_head(double head_m, double seconds);

  bool is_usual(double head_m) const;
  /// The share by which the flow has fallen at the first of the next two stations where traffic
  /// runs freely. None where that is not known.
  std::optional<double> flow_drop_past(double head_m) const;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(flows_, head_seconds_);
  }

 private:
  /// Vehicles, and the seconds in which they were counted, both fading.
  struct Count {
    double vehicles = 0;
    double seconds = 0;

    void add(std::optional<double> flow_veh_h, double duration, double memory);
    double flow() const { return vehicles / seconds; }
  };
  struct Flow {
    Count now;
    Count steady;
    /// The highest steady flow, fading to the present one.
    double lately = 0;
    double latest_speed_km_h = 0;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(now.vehicles, now.seconds, steady.vehicles, steady.seconds, lately,
              latest_speed_km_h);
    }
  };

  std::vector<double> stations_m_;
  /// By segment, at its outlet.
  std::vector<Flow> flows_;
  /// By cell.
  std::vector<double> head_seconds_;
};

}  // namespace tailback

#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/estimation/internal/probe_filter.h"
#include "core/estimation/internal/station_forecast.h"
#include "core/estimation/internal/stretch.h"
#include "core/estimation/readings.h"

namespace tailback::estimation {

/// Consecutive segments as one road. The stations that report cut it into stretches, so a station
/// that falls silent is bridged by joining the two stretches at it, and rejoins by parting them.
///
/// A station that reports tells all that the road beyond it could. So stretches share nothing but
/// their stations, and the work grows in line with the length.
class Chain {
 public:
  /// From upstream to downstream. `tuning` must outlive it.
  Chain(const Tuning& tuning, std::vector<SegmentConfig> segments, Extent extent);

  /// A measurement for each segment, all of one interval.
  std::vector<Profile> advance(std::span<const Measurement> frame);
  /// Moves on without any reading, and returns the means over that time.
  std::vector<Profile> coast(double duration);

  /// Runs ahead on the speeds that the stations are expected to measure, in frames of the returned
  /// length. After it, the chain is of no other use.
  double look_ahead(double horizon, std::vector<std::vector<Profile>>& frames);

  const std::vector<SegmentConfig>& segments() const { return layout_->segments; }
  /// Takes over the state of each segment that `old` has with the same config.
  void carry_over(const Chain& old);

  std::string save() const;
  /// Throws InputError where the bytes do not fit, having changed nothing.
  void load(std::string_view state);
  /// For a chain of one segment: what that segment's estimator saved as version 1.
  void load_version_1(std::string_view state);

 private:
  /// A single lost reading is coasted through, as joining stretches costs what their models learnt.
  static constexpr int kFramesBeforeBridging = 2;

  struct Layout {
    std::vector<SegmentConfig> segments;
    Extent extent;
    /// By station.
    std::vector<double> positions;
    std::vector<Diagram> diagrams;
  };

  std::vector<Profile> run_model(std::span<const Measurement> frame);
  Stretch make_stretch(std::size_t first, std::size_t end) const;
  std::vector<Reading> read(std::span<const Measurement> frame) const;
  void update_flows(const std::vector<Reading>& readings, double duration);
  void update_speeds(const std::vector<Reading>& readings, double duration);
  void learn_offsets(const std::vector<std::size_t>& reporting, double duration);
  void learn_from_slow_stations(std::span<const Measurement> frame, double duration);
  /// `speeds` are those at the three `stations`, of which the middle one learns.
  void learn_offset(std::array<std::size_t, 3> stations, std::array<double, 3> speeds,
                    double duration);
  double squared_bias() const;
  void regroup();
  Handover handover_for(std::size_t first, std::size_t end) const;
  const Stretch& stretch_with(std::size_t segment) const;

  const Tuning* tuning_;
  std::shared_ptr<const Layout> layout_;
  std::vector<Station> stations_;
  std::vector<NetFlow> net_flows_;
  /// They tile the segments.
  std::vector<Stretch> stretches_;
  /// These are for a corridor only.
  StationForecast forecast_;
  ProbeFilter probes_;
  /// Since the last frame.
  double coasted_ = 0;
};

}  // namespace tailback::estimation

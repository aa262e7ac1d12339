#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/estimation/forecast/station_forecast.h"
#include "core/estimation/pipeline/stretch.h"
#include "core/estimation/probes/probe_filter.h"

// The estimator's stages, in their order:
//
//   frame -> stations -> model -> readout -> probes -> estimate
//
// The stations that report cut the road into stretches, each with its own model and readout. A
// station that falls silent is bridged by joining the two stretches at it, and rejoins by parting
// them. One that reports tells all that the road beyond it could, so stretches share nothing but
// their stations, and the work grows in line with the length.

namespace tailback::estimation {

/// What is on the road now. A gap in the feed ends it.
struct TrafficState {
  explicit TrafficState(const Layout& layout);

  const Stretch& stretch_with(std::size_t segment) const;

  std::vector<Station> stations;
  /// They tile the segments.
  std::vector<Stretch> stretches;
  // For a corridor only.
  StationForecast forecast;
  ProbeFilter probes;
  /// Since the last frame.
  double coasted = 0;
  /// The middle of the latest interval.
  double time_s = 0;
  double duration = 0;
};

class Pipeline {
 public:
  explicit Pipeline(Layout layout);

  /// A measurement for each segment, all of one interval.
  std::vector<Profile> advance(std::span<const Measurement> frame);
  /// As `advance`, but only to learn from: no model runs.
  void study(std::span<const Measurement> frame);
  /// Moves on without any reading, and returns the means over that time.
  std::vector<Profile> coast(double duration);
  /// Moves on by these `speeds`, one for each station, without learning from them. A station that
  /// does not report goes on being stood in for.
  std::vector<Profile> suppose(std::span<const double> speeds, double duration);

  void forget_traffic() { traffic = TrafficState(layout()); }
  /// Takes over what `old` has of the stations and segments that have stayed.
  void carry_over(const Pipeline& old);

  const Layout& layout() const { return *layout_; }
  StationForecast::Now now() const {
    return {layout(), knowledge, traffic.stations, traffic.time_s};
  }

  std::string save() const;
  /// Takes what any version saved. Throws InputError where the bytes do not fit, having changed
  /// nothing.
  void load(std::uint32_t version, std::string_view state);

 private:
  enum class Learning { kOn, kOff };

  void run_stations(std::span<const Measurement> frame, Learning learning);
  std::vector<Profile> run_stretches(std::span<const Measurement> frame);
  std::vector<Measurement> silent_frame(double duration) const;
  std::vector<Profile> run_ahead(std::span<const Measurement> frame);
  void regroup();
  std::vector<Traffic> cells_between(std::size_t first, std::size_t end) const;

  std::shared_ptr<const Layout> layout_;

 public:
  RoadKnowledge knowledge;
  TrafficState traffic;
};

}  // namespace tailback::estimation

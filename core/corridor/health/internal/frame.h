#pragma once

#include "core/corridor/health/inspector.h"

namespace tailback {

/// No queue explains a greater difference between two stations' counts.
inline constexpr double kMostStoredPerLaneMetre = 0.15;

/// One frame on its way from the channels to the stations' totals.
///
/// Each detector is set against what the stations beside it foretell for it: their counts by the
/// learnt ratios, and their speeds.
class Inspector::Frame {
 public:
  /// Takes the frame out of the channels.
  Frame(const Inspector& inspector, Span span, std::vector<Site>& sites);

  /// By site.
  std::vector<Total> judge();

 private:
  /// By lane, as in `Site`.
  using Lanes = std::vector<std::optional<Observation>>;

  bool is_station(std::size_t site) const { return site < inspector_.config_.stations.size(); }
  int lanes_of(std::size_t site, std::size_t lane) const;
  double vehicles_at(std::size_t site) const;
  StationView view_of(std::size_t station) const;
  /// The nearest one on that side that counts and is believed.
  std::optional<std::size_t> neighbour(std::size_t station, StationHealth::Side side) const;
  std::optional<double> learnt_ratio(std::size_t station, std::size_t other) const;
  Surroundings surroundings(std::size_t site) const;
  std::optional<Surroundings::Witness> witness(std::size_t station, std::size_t lane) const;
  /// A neighbour's view, with the vehicles that pass the station too. Unset where a ramp is
  /// uncounted.
  StationView across_ramps(std::size_t station, StationHealth::Side side) const;

  void judge_detectors(std::size_t site);
  void derive_speeds(std::size_t station);
  std::optional<double> stand_in(std::size_t station, std::size_t lane, double counted_flow,
                                 double counted_share) const;
  Total total(std::size_t site) const;
  void learn_counts(const std::vector<Total>& totals);

  const Inspector& inspector_;
  Span span_;
  std::vector<Site>& sites_;
  // By site.
  std::vector<Lanes> seen_;
  std::vector<Lanes> believed_;
  std::vector<StationView> views_;
};

/// Whether the detector is meant to report: a station gives its lanes or their total, and a ramp
/// whatever it has been seen to.
bool is_expected(const Site& site, std::size_t lane, bool is_station);

/// A fault of all of a station's detectors at once.
std::optional<FaultKind> station_fault(const Site& site, bool is_station);

}  // namespace tailback

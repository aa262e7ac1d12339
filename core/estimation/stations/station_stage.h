#pragma once

#include <span>

#include "core/estimation/knowledge/road_knowledge.h"
#include "core/estimation/readings.h"
#include "core/estimation/stations/station.h"

// The first stage: from a frame's readings to a speed and a flow at every station.
//
// A value that is missing is stood in for. A station that has reported before gives it by its
// Relation to its neighbours. One that has not lies on the line between the nearest stations with a
// speed, and counts what the nearest one upstream does, by the learnt net flows. Either way, how
// far it last was from that fades over some minutes.

namespace tailback::estimation {

class StationStage {
 public:
  /// `time_s` is the middle of the frame. All must outlive it.
  StationStage(const Layout& layout, RoadKnowledge& knowledge, std::span<Station> stations,
               double time_s, double duration);

  /// Sets each station's signals, and counts the frames that it has missed.
  void take(std::span<const Measurement> frame);
  /// After `take`: each station that reported teaches the road's knowledge.
  void learn(std::span<const Measurement> frame);

 private:
  using Pair = std::pair<std::size_t, std::size_t>;

  std::vector<Reading> read(std::span<const Measurement> frame) const;
  std::vector<std::size_t> reporting(Quantity quantity) const;
  /// Its last readings were wrong.
  void unlearn(std::size_t station);
  /// With no speed anywhere, or no flow.
  void coast(Quantity quantity);
  void stand_in(Quantity quantity, const std::vector<std::size_t>& reporting);
  /// For the stations that `known` leaves out.
  void interpolate(Quantity quantity, const std::vector<std::size_t>& known);

  /// The places of the neighbours that a station's relation is about, if they are still there.
  std::optional<Pair> neighbours_of(std::size_t station, Quantity quantity) const;
  /// Flows are multiplied by this, to be of the size of speeds.
  double scale_of(std::size_t station, Quantity quantity) const;
  /// Over this interval, or over an earlier `period`.
  Relation::Case case_of(std::size_t station, Quantity quantity, Pair neighbours,
                         const std::optional<Period>& period = {}) const;
  void teach(std::size_t station, Quantity quantity, Pair nearest, double value,
             const std::optional<Period>& period = {});
  void learn_drifts(const std::vector<std::size_t>& reporting);

  const Layout& layout_;
  RoadKnowledge& knowledge_;
  std::span<Station> stations_;
  double time_s_;
  double duration_;
  LocalTime local_time_;
};

}  // namespace tailback::estimation

#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/estimation/internal/station.h"
#include "core/segment/segment_config.h"

namespace tailback::estimation {

/// What drives a model through one interval. Flows are in the inlet's count (net_flow.h).
struct Drive {
  double duration = 0;
  Signal inlet_flow;
  Signal inlet_speed;
  Signal outlet_flow;
  Signal outlet_speed;
  /// By ramp; negative where vehicles leave.
  std::vector<double> ramp_flows;
};

/// A cell's mean state over an interval, and how well it is known.
struct Belief {
  Traffic traffic;
  double density_sd = 0;
  double speed_sd = 0;
  double jam_density = 0;
};

struct ModelRun {
  /// Equal cells from inlet to outlet.
  std::vector<Belief> cells;
  /// From 0 to 1: whether a queue has come through the outlet that may still be on the road.
  double outlet_queue = 0;
  /// What the inlet's count says of its speed beyond the first cell's, where that is not measured.
  double inferred_inlet_miss = 0;
};

/// What a model hands to the one that takes its place.
struct Handover {
  /// Equal cells from inlet to outlet, at the end of the latest interval.
  std::vector<Traffic> cells;
  double free_speed = 0;
  double jam_density = 0;
};

/// The ARZ model between two stations, and whatever corrects it by them.
class Model {
 public:
  virtual ~Model() = default;

  virtual void advance(const Drive& drive, ModelRun& run) = 0;
  /// As learnt so far.
  virtual double free_speed() const = 0;

  virtual Handover hand_over() const = 0;
  /// In place of starting on the line between the stations. Any number of cells will do.
  virtual void take_over(const Handover& handover) = 0;

  virtual std::unique_ptr<Model> clone() const = 0;
  virtual std::string save() const = 0;
  virtual void load(std::string_view state) = 0;
};

/// The value at `z`, from 0 to 1, of a function that is known at the centres of equal cells.
template <class Cell, class Value>
double along(const std::vector<Cell>& cells, double z, Value value) {
  const double position = std::clamp(z * cells.size() - 0.5, 0.0, cells.size() - 1.0);
  const auto left = static_cast<std::size_t>(position);
  return mix(std::invoke(value, cells[left]),
             std::invoke(value, cells[std::min(left + 1, cells.size() - 1)]), position - left);
}

inline Traffic traffic_along(const std::vector<Traffic>& cells, double z) {
  return {along(cells, z, &Traffic::density), along(cells, z, &Traffic::speed)};
}

}  // namespace tailback::estimation

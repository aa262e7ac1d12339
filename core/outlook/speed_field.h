#pragma once

#include <optional>
#include <vector>

#include "core/segment/estimate.h"

namespace tailback {

/// A corridor's speeds over a span of time, as Edie's means on a grid of equal cells and steps.
class SpeedField {
 public:
  static constexpr double kUsualCell = 100;

  SpeedField(double start_s, double step_s, std::size_t steps, double length_m);
  SpeedField(double start_s, double step_s, std::size_t steps, double length_m, std::size_t cells);
  static std::size_t cells_of(double length_m);

  /// Of a segment whose inlet lies `inlet_m` from the first station. What is off the grid is left
  /// out.
  void add(double inlet_m, const Estimate& estimate);

  struct Mean {
    double density_veh_km = 0;
    double speed_km_h = 0;
    /// From 0 to 1: how much of the cell and step it rests on.
    double covered = 0;
  };
  /// None in a gap.
  std::optional<Mean> mean_at(std::size_t step, std::size_t cell) const;

  double start_s() const { return start_s_; }
  double step_s() const { return step_s_; }
  std::size_t steps() const { return steps_; }
  double cell_m() const { return cell_m_; }
  std::size_t cells() const { return cells_; }

  struct Trip {
    double duration_s = 0;
    /// Nine in ten drivers are between these.
    double shortest_s = 0;
    double longest_s = 0;
  };
  enum class After { kUnknown, kAsLastStep };
  /// What a driver needs who passes `from_m` at `enter_s`, and meets each cell as it is by then.
  /// None if the field has a gap on the way.
  std::optional<Trip> drive(double from_m, double to_m, double enter_s, After after) const;

 private:
  /// Sums over time and length.
  struct Cell {
    float area = 0;
    float density = 0;
    float flow = 0;
    float speed_sd = 0;
  };

  double start_s_;
  double step_s_;
  std::size_t steps_;
  std::size_t cells_;
  double cell_m_;
  std::vector<Cell> grid_;
};

}  // namespace tailback

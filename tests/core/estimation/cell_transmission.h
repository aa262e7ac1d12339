#pragma once

#include <algorithm>
#include <cmath>

#include "core/estimation/traffic_model.h"

/// An example of a model of your own: Daganzo's cell transmission model, without ramps.
class CellTransmission final : public tailback::TrafficModel {
 public:
  explicit CellTransmission(const tailback::SegmentConfig& stretch)
      : density_(static_cast<std::size_t>(std::ceil(stretch.length_m / 50))),
        cell_m_(stretch.length_m / static_cast<double>(density_.size())) {}

  void start(const tailback::Drive& /*drive*/,
             const std::vector<tailback::Traffic>& cells) override {
    for (std::size_t i = 0; i < density_.size(); ++i)
      density_[i] = cells[i * cells.size() / density_.size()].density;
  }

  tailback::ModelRun advance(const tailback::Drive& drive) override {
    const tailback::Diagram& road = drive.diagram;
    const auto demand = [&](double k) { return road.flow(std::min(k, road.critical_density())); };
    const auto supply = [&](double k) { return road.flow(std::max(k, road.critical_density())); };
    const auto beyond = [&](const tailback::Signal& speed) {
      return road.density_at_speed(speed.value);
    };
    const bool is_queued = beyond(drive.inlet_speed) > road.critical_density();
    const int steps = static_cast<int>(std::ceil(drive.duration * road.free_speed() / cell_m_));
    tailback::ModelRun means{std::vector<tailback::Traffic>(density_.size())};
    for (int step = 0; step < steps; ++step) {
      double in =
          std::min(is_queued ? road.capacity() : drive.inlet_flow.value, supply(density_[0]));
      for (std::size_t i = 0; i < density_.size(); ++i) {
        const double next = i + 1 < density_.size() ? density_[i + 1] : beyond(drive.outlet_speed);
        const double out = std::min(demand(density_[i]), supply(next));
        density_[i] += (in - out) * drive.duration / steps / cell_m_;
        in = out;
        means.cells[i].density += density_[i] / steps;
        means.cells[i].speed += road.speed(density_[i]) / steps;
      }
    }
    return means;
  }

  std::unique_ptr<TrafficModel> clone() const override {
    return std::make_unique<CellTransmission>(*this);
  }

 private:
  std::vector<double> density_;
  double cell_m_;
};

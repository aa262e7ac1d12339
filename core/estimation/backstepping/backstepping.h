#pragma once

#include <optional>
#include <vector>

#include "core/estimation/backstepping/diagram_tracker.h"
#include "core/estimation/backstepping/gains.h"
#include "core/estimation/estimator.h"
#include "core/estimation/readings.h"
#include "core/segment/layout.h"
#include "core/solver/solver.h"

namespace tailback {

/// Moving averages of the stations' values.
struct RecentReadings {
  double inlet_flow = 0;
  double outlet_flow = 0;
  double outlet_speed = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(inlet_flow, outlet_flow, outlet_speed);
  }
};

/// The boundary observer of Yu, Gan, Bayen and Krstic: a copy of the ARZ model,
///
///   rho_t + (rho v)_x           =                       k_rho(x) e
///   v_t + (v + rho V'(rho)) v_x = (V(rho) - v) / tau  + k_v(x) e
///
/// that takes the measured flow at the inlet and the measured speed at the outlet, and is corrected
/// by e, the measured outlet flow less its own. The gains k are those of gains.h.
///
/// With a set point in the config it is the paper's observer. Without one it follows the traffic,
/// and guards against a model that is only roughly right; docs/method.md lists how.
class BacksteppingObserver final : public Estimator {
 public:
  explicit BacksteppingObserver(const SegmentConfig& segment);

  Profile advance(const Measurement& measurement) override;
  std::unique_ptr<Estimator> clone() const override;
  std::string save() const override;
  void load(std::string_view state) override;

  /// As learnt so far.
  const Diagram& diagram() const { return model_.diagram; }
  /// By cell, at the end of the latest interval.
  std::vector<Traffic> traffic() const;
  /// For a new observer: it starts from these cells, and not on the line between the stations.
  void start_from(const std::vector<Traffic>& cells);

 private:
  /// All that one measurement leaves to the next.
  struct State {
    Road road;
    DiagramTracker tracker;
    HeldReadings held;
    /// Unset until the stations have reported, and with a fixed set point.
    std::optional<RecentReadings> recent;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(road, tracker, held, recent);
    }
  };

  Readings per_width(Readings readings) const;
  std::vector<double> ramp_flows(const Measurement& measurement) const;
  void follow(const Readings& fresh, const Readings& held, double duration);
  void start_between(const Readings& readings);
  Traffic setpoint() const;
  std::vector<Injection> design_injection() const;
  Traffic inlet_traffic(const Reading& inlet) const;
  double guard_inlet_density(double density, double speed) const;
  std::vector<Traffic> run(const Readings& held, std::optional<double> outlet_flow,
                           const std::vector<double>& ramp_flows, double duration);
  void merge(const std::vector<double>& ramp_flows, double dt);
  void inject(const std::vector<Injection>& gains, double missed_vehicles);

  double length_;
  Gains gains_;
  std::optional<double> setpoint_density_;
  ArzModel model_;
  std::vector<PlacedRamp> ramps_;
  Solver solver_;
  State state_;
  /// Until the next `advance`.
  bool is_started_ = false;
};

}  // namespace tailback

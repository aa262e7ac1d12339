#pragma once

#include <vector>

#include "core/estimation/ensemble/internal/members.h"
#include "core/estimation/ensemble/internal/stations.h"
#include "core/estimation/ensemble/internal/tuning.h"

namespace tailback::ensemble {

/// A cell's mean state over an interval, and how well it is known.
struct Belief {
  Traffic traffic;
  double density_sd = 0;
  double speed_sd = 0;
};

/// Turns the members into an estimate. It adds what they still miss at the stations, and widens
/// their spread by the errors that no member can represent. Nothing here feeds back into them.
class Readout {
 public:
  explicit Readout(std::size_t cells) : previous_(cells) {}

  /// The latest estimates at the ends.
  Traffic first() const { return previous_.front(); }
  Traffic last() const { return previous_.back(); }

  /// Fills `cells`, which has the members' grid.
  void publish(const Site& site, const Stations& stations, const Trial& trial,
               const Members& members, double free_speed, std::vector<Belief>& cells);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(cereal::binary_data(previous_.data(), previous_.size() * sizeof(Traffic)));
    for (Residual* residual : {&inlet_speed_, &inlet_flow_, &outlet_speed_, &outlet_flow_}) {
      archive(residual->latest, residual->bias, residual->mean_square, residual->evidence);
    }
  }

 private:
  /// A measured value less the members' mean.
  struct Residual {
    double latest = 0;
    double bias = 0;
    double mean_square = 0;
    /// The memory of both means, in seconds.
    double evidence = tuning::kBiasEvidence;

    void update(std::optional<double> fresh, double duration);
  };

  void update_residuals(const Stations& stations, const Trial& trial,
                        const std::vector<Belief>& cells);
  void add_residuals(const Site& site, const Stations& stations, double duration, double free_speed,
                     std::vector<Belief>& cells) const;
  void steady(const Stations& stations, double duration, double free_speed,
              std::vector<Belief>& cells);
  void widen(const Site& site, const Stations& stations, double duration, double free_speed,
             std::vector<Belief>& cells) const;

  Residual inlet_speed_;
  Residual inlet_flow_;
  Residual outlet_speed_;
  Residual outlet_flow_;
  std::vector<Traffic> previous_;
};

}  // namespace tailback::ensemble

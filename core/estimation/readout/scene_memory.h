#pragma once

#include <optional>

#include "core/estimation/readout/scene.h"
#include "core/estimation/stations/boundaries.h"

namespace tailback::estimation {

/// What a stretch's scene is made from.
struct Surroundings {
  const Drive& drive;
  const ModelRun& run;
  const Station& inlet;
  const Station& outlet;
  const SegmentConfig& stretch;
  /// By the model's cell.
  const std::vector<double>& widths;
  /// kappa over the whole stretch.
  double net_ratio = 1;
  std::array<double, 2> squared_bias{};
};

/// The running means behind a stretch's scenes.
class SceneMemory {
 public:
  Scene look(const Tuning& tuning, const Surroundings& around);
  /// After `look`.
  Place place(const Surroundings& around, const Scene& scene, double z) const;

  /// Takes what `other` knows of the road's waves; and after that, of a station that they share.
  void take_waves(const SceneMemory& other);
  void take_inlet(const SceneMemory& other) { inlet_ = other.inlet_; }
  void take_outlet(const SceneMemory& other) { outlet_ = other.outlet_; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(inlet_, outlet_, wave_now_, wave_lasting_, in_step_, bends_, slowest_, fastest_,
            interval_);
  }

 private:
  struct End {
    Mean speed, flow, density, lasting_speed;
    /// The station's speed less the model's.
    double miss = 0;
    Mean recent_miss;
    Mean usual_miss;
    Mean squared_miss;

    void add_miss(std::optional<double> seen, double duration);
    Scene::End add(Traffic measured, Traffic modelled, double blindness, double duration);

    template <class Archive>
    void serialize(Archive& archive) {
      archive(speed, flow, density, lasting_speed, miss, recent_miss, usual_miss, squared_miss);
    }
  };

  /// Of two departures from their means.
  struct Correlation {
    Mean xx, yy, xy;

    void add(double x, double y, double duration, double memory);
    double value() const;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(xx, yy, xy);
    }
  };

  /// From 0 to 1: how far a missing value has given way to the model's.
  double following(const Signal& signal) const { return -std::expm1(-signal.age / interval_); }
  double inlet_speed(const Tuning& tuning, const Surroundings& around);
  void widen_range(const Scene& scene, double duration);

  End inlet_;
  End outlet_;
  Correlation wave_now_;
  Correlation wave_lasting_;
  Correlation in_step_;
  /// By the model's cell.
  std::vector<float> bends_;
  double slowest_ = INFINITY;
  double fastest_ = 0;
  double interval_ = 0;
};

inline bool has_reading(const Drive& drive) {
  return drive.inlet_flow.fresh() || drive.inlet_speed.fresh() || drive.outlet_flow.fresh() ||
         drive.outlet_speed.fresh();
}

}  // namespace tailback::estimation

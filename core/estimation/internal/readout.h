#pragma once

#include <optional>
#include <vector>

#include "core/estimation/internal/model.h"

// From a model's speeds M(z) to the estimate, with z running from 0 at the inlet a to 1 at the
// outlet b. With bend[f] = f(z) - (1 - z) f(0) - z f(1), which is 0 at both stations:
//
//   v(z) = (1 - z) v_a + z v_b                            the straight line
//        + trust(z) bend[M]                               what the model sees between the stations
//        - (1 - z) (1 - near_a) p_a - z (1 - near_b) p_b  a passing miss p holds near its station
//        + carried_wave (1 - trust) Q(v_b) r bend[W]      W(z) = v_b(t - (1 - z) L / w)
//        + carried_jam 4 z (1 - z) Q(W)^2 (W - v)
//        - ramp_queue 4 z (1 - z) Q(v_b) ln(kappa) |v_b - v_a|
//
//   trust(z) = model_trust T^2 / (T^2 + (interval_doubt interval)^2) / (1 + (ln(kappa) /
//   net_flow_doubt)^2)
//
// T = (1 - z) L / w is the time that a wave takes from the outlet, and r is how well the outlet's
// speeds have foretold the inlet's. A miss is a station's speed less the model's, and its passing
// part is what exceeds its long mean. The last line says that a queue ends at an off-ramp, and
// reaches past an on-ramp. So the estimate meets each station's speed, and is the straight line on
// a road that the model cannot resolve. It keeps near the range of speeds that the stations have
// lately shown. Nothing here feeds back into the model.
//
// While the stations say nothing, held_share (1 - r) of v is the last estimate that they informed:
// the model lets queues drift and dissolve that in fact stand.

namespace tailback::estimation {

/// What the readout needs to know of a stretch in one interval.
struct Setting {
  const Drive& drive;
  const SpeedHistory& outlet_history;
  double length = 0;
  double free_speed = 0;
  double wave_speed = 0;
  /// kappa over the whole stretch.
  double net_ratio = 1;
  /// A factor on the trust.
  double model_weight = 1;
  /// The mean square of how far stations here lie from the line between their neighbours.
  std::optional<double> squared_offset;
  /// The same of the usual offsets, over all stations of the road.
  double squared_bias = 0;
  /// From 0 to 1: how much the stations inside have taught of the road's own bends.
  double taught = 0;
};

class Readout {
 public:
  /// Fills `points` with the inlet, the centre of each of the model's cells, and the outlet.
  void read(const Tuning& tuning, const Setting& setting, const ModelRun& run,
            std::vector<Belief>& points);

  /// Takes what `other` knows of the stretch's inlet, or of its outlet and its waves.
  void take_inlet(const Readout& other);
  void take_outlet(const Readout& other);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(inlet_, outlet_, waves_, slowest_, fastest_, last_speeds_, interval_);
  }

 private:
  /// What the model misses at one station.
  struct Misses {
    double speed = 0;
    Mean usual_speed;
    Mean squared_passing;
    double flow = 0;
    double flow_factor = 1;
    Mean counted_flow;
    Mean modelled_flow;

    void update(const Tuning& tuning, std::optional<double> speed_miss, const Signal& counted,
                Traffic modelled, double duration);
    double passing() const { return speed - usual_speed.value; }

    template <class Archive>
    void serialize(Archive& archive) {
      archive(speed, usual_speed, squared_passing, flow, flow_factor, counted_flow, modelled_flow);
    }
  };

  /// Of the inlet's speed with the outlet's, one crossing earlier.
  struct Correlation {
    Mean x, y, xx, yy, xy;

    void add(const Tuning& tuning, double inlet, double carried, double duration);
    double value() const;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(x, y, xx, yy, xy);
    }
  };

  struct Ends;
  Ends update(const Tuning& tuning, const Setting& setting, const ModelRun& run);
  void widen_range(const Tuning& tuning, const Drive& drive, const Ends& ends);
  double trust_at(const Tuning& tuning, const Ends& ends, double z) const;
  double speed_at(const Tuning& tuning, const Setting& setting, const Ends& ends, double z,
                  double modelled) const;
  double flow_at(const Ends& ends, double z, double modelled) const;
  void add_band(const Tuning& tuning, const Setting& setting, const Ends& ends, double z,
                Belief& point) const;

  Misses inlet_;
  Misses outlet_;
  Correlation waves_;
  /// The range of speeds that the stations have lately shown.
  double slowest_ = INFINITY;
  double fastest_ = 0;
  /// By point: of the latest interval with a value.
  std::vector<float> last_speeds_;
  /// Of the latest interval with a value, so that coasting in short steps changes no weight.
  double interval_ = 0;
};

}  // namespace tailback::estimation

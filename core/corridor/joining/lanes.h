#pragma once

#include <optional>

namespace tailback {

/// What a detector saw, in the units of a reading.
struct Observation {
  std::optional<double> flow_veh_h;
  std::optional<double> speed_km_h;
  std::optional<double> occupancy_percent;
  /// A value that no traffic gives was taken out.
  bool impossible = false;
  /// The speed that flow and occupancy give. It is worked out anew in each frame, and not saved.
  std::optional<double> loop_speed_km_h;

  double vehicles(double duration) const { return flow_veh_h.value_or(0) * duration / 3600; }
  bool operator==(const Observation&) const = default;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(flow_veh_h, speed_km_h, occupancy_percent, impossible);
  }
};

/// Takes out what `lanes` lanes cannot give in `duration`. Without vehicles there is no speed,
/// unless they stand on the loop: then it is 0.
Observation screened(Observation raw, int lanes, double duration);
/// The same, and it derives a missing speed from the occupancy.
Observation screened(Observation raw, int lanes, double duration, double vehicle_length_m);

/// Adds up lanes, or parts of an interval: flows are summed, and the speed is the flow-weighted
/// harmonic mean, which keeps flow = density * speed.
class Blend {
 public:
  /// `weight` is 1 for a lane, and a part's share of the interval.
  void add(const Observation& part, double weight = 1);
  Observation sum() const;
  Observation mean() const;

 private:
  struct Sum {
    double total = 0;
    double weight = 0;

    void add(double value, double its_weight);
    std::optional<double> mean() const;
  };

  std::optional<double> speed() const;

  Sum flow_;
  Sum occupancy_;
  /// Hours a kilometre: by flow, and by weight alone for speeds that come without one.
  Sum pace_;
  Sum uncounted_pace_;
  bool standing_ = false;
  bool empty_ = false;
  bool impossible_ = false;
  int parts_ = 0;
  Observation last_;
};

}  // namespace tailback

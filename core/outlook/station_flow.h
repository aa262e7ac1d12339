#pragma once

#include <optional>
#include <vector>

#include "core/segment/measurement.h"

namespace tailback {

/// What passes a station now, against what passed it lately.
class StationFlow {
 public:
  struct Drop {
    double now_veh_h = 0;
    /// The highest steady flow, fading to the present one over half an hour.
    double lately_veh_h = 0;

    double share() const { return 1 - now_veh_h / lately_veh_h; }
  };

  /// A lane's shares of the station's vehicles.
  struct LaneShare {
    /// From 1.
    int lane = 0;
    double now = 0;
    double lately = 0;
  };

  /// The station is the outlet.
  void count(const Measurement& measurement);

  bool is_counting() const;
  /// Past an incident the road is clear. Past a wave it is still slow.
  bool is_clear() const;
  /// None where too few vehicles came to tell.
  std::optional<Drop> drop() const;
  /// The lane that has lost most of its share to the others, if that is two fifths or more.
  std::optional<LaneShare> emptied_lane() const;
  /// 0 if it has only given totals.
  int lanes() const { return static_cast<int>(lanes_.size()); }

  template <class Archive>
  void serialize(Archive& archive) {
    serialize_totals(archive);
    archive(lanes_);
  }
  /// All that version 2 saved.
  template <class Archive>
  void serialize_totals(Archive& archive) {
    archive(now_.vehicles, now_.seconds, steady_.vehicles, steady_.seconds, lately_,
            latest_speed_km_h_);
  }

 private:
  /// Vehicles, and the seconds in which they were counted, both fading.
  struct Count {
    double vehicles = 0;
    double seconds = 0;

    void add(std::optional<double> flow_veh_h, double duration, double memory);
    double flow() const { return vehicles / seconds; }
  };

  /// Vehicles, fading.
  struct Lane {
    double now = 0;
    double lately = 0;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(now, lately);
    }
  };

  Count now_;
  Count steady_;
  /// Vehicles a second.
  double lately_ = 0;
  double latest_speed_km_h_ = 0;
  std::vector<Lane> lanes_;
};

}  // namespace tailback

#pragma once

#include <optional>
#include <span>
#include <vector>

namespace tailback {

/// Tells the reports of vehicles in the traffic from those of parked ones and of a parallel road.
///
/// It needs no ids: reports that continue one another are one *track*. A track that is far slower
/// than the stations around it counts only where two such tracks are close, and both came along
/// with the traffic. One that another vehicle passes at speed does not count at all.
class VehicleScreen {
 public:
  struct Report {
    double time_s = 0;
    /// From the first station.
    double along_m = 0;
    double speed = 0;
    /// What the nearest stations on its two sides measured, in m/s, the lower first.
    std::optional<std::pair<double, double>> stations;
    /// One of them is not the next station.
    bool is_far_from_stations = false;
  };

  /// Of one frame, in the order of time. Returns those that count.
  std::vector<Report> screen(std::span<const Report> reports);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(tracks_);
  }

 private:
  struct Track {
    double time_s = 0;
    double along_m = 0;
    double speed = 0;
    double standing_since_s = 0;
    bool came_with_traffic = false;
    std::optional<double> passed_s;

    bool is_doubted_at(double at_s) const;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(time_s, along_m, speed, standing_since_s, came_with_traffic, passed_s);
    }
  };

  std::size_t track_of(const Report& report);
  void pass_slow_tracks(const Track& before, const Report& report);
  bool is_borne_out(const Report& report, double slow_below) const;

  std::vector<Track> tracks_;
};

}  // namespace tailback

#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace tailback {

/// Tells the reports of vehicles in the traffic from those of parked ones and of a parallel road.
///
/// It needs no ids: reports that continue one another are one *track*. A track that is far slower
/// than the stations around it counts only where two such tracks are close, and both came along
/// with the traffic. One that another vehicle passes at speed does not count at all. Nor does
/// a lone report of free flow in a jam, or the cruising speed of a fleet that is slower than the
/// traffic at the stations, as lorries are.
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
    /// It is so near one of them that both see the same traffic.
    bool is_at_station = false;
  };

  /// Of one frame, in the order of time. Returns those that count.
  std::vector<Report> screen(std::span<const Report> reports);

  /// How many have not counted so far, for each reason that has occurred.
  std::vector<std::pair<std::string_view, std::uint64_t>> left_out() const;
  bool has_tracks() const { return !tracks_.empty(); }
  /// What is known of the fleet stays.
  void forget_tracks() { tracks_.clear(); }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(tracks_);
  }
  /// What version 2 did not save.
  template <class Archive>
  void serialize_additions(Archive& archive) {
    archive(fleet_.reports, fleet_.speed, fleet_.stations, left_out_);
  }

 private:
  class Index;
  enum Reason { kSlowAlone, kPassed, kFastAlone, kSlowFleet };

  /// Means over the latest reports at stations in free flow.
  struct Fleet {
    double reports = 0;
    double speed = 0;
    double stations = 0;
  };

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

  std::optional<std::size_t> track_of(const Report& report, const Index& index) const;
  void extend(Track& track, const Report& report, const Index& index);
  bool is_borne_out(const Report& report, double slow_below, const Index& index) const;
  bool is_slow_fleet_cruising(const Report& report);

  std::vector<Track> tracks_;
  Fleet fleet_;
  /// By reason.
  std::array<std::uint64_t, 4> left_out_{};
};

}  // namespace tailback

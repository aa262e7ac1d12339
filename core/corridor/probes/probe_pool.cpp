#include "core/corridor/probes/probe_pool.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <tuple>

#include "core/base/checksum.h"
#include "core/base/error.h"
#include "core/base/units.h"

namespace tailback {
namespace {

constexpr double kPoolMetres = 100;
constexpr double kPoolSeconds = 60;
constexpr double kAtStationMetres = 300;
constexpr double kSamePeriodSeconds = 10;
/// The screening has no use for a track after this many seconds.
constexpr double kTracksKept = 300;

/// A frame, as probes need to see it.
class FrameOnRoad {
 public:
  FrameOnRoad(const CorridorConfig& corridor, std::span<SegmentMeasurement> frame)
      : corridor_(corridor), frame_(frame), stations_m_(station_distances(corridor)) {
    for (std::size_t i = 0; i < corridor.stations.size(); ++i) {
      const auto& speed_km_h = i < frame.size() ? frame[i].measurement.inlet_speed_km_h
                                                : frame.back().measurement.outlet_speed_km_h;
      if (speed_km_h) speeds_[i] = *speed_km_h * units::kKmH;
    }
  }

  VehicleScreen::Report report(double time_s, double along_m, double speed_km_h) const {
    VehicleScreen::Report report{time_s, along_m, speed_km_h * units::kKmH};
    const std::size_t inlet = segment_at(corridor_, along_m);
    report.is_far_from_stations = !speeds_.contains(inlet) || !speeds_.contains(inlet + 1);
    report.is_at_station =
        std::min(along_m - stations_m_[inlet], stations_m_[inlet + 1] - along_m) < kAtStationMetres;
    if (speeds_.empty()) return report;
    const auto after = speeds_.upper_bound(inlet);
    const double before = (after == speeds_.begin() ? after : std::prev(after))->second;
    report.stations = std::minmax(before, after == speeds_.end() ? before : after->second);
    return report;
  }

  void add(double time_s, double from_m, double to_m, double speed_km_h) {
    const std::size_t last = segment_at(corridor_, to_m);
    for (std::size_t i = segment_at(corridor_, from_m); i <= last; ++i) {
      const double from = std::max(from_m, stations_m_[i]) - stations_m_[i];
      const double to = std::min(to_m, stations_m_[i + 1]) - stations_m_[i];
      Measurement& measurement = frame_[i].measurement;
      if (to <= from && from_m < to_m) continue;
      const ProbeSpeed part{static_cast<float>(from), static_cast<float>(to),
                            static_cast<float>(measurement.end_s - time_s),
                            static_cast<float>(speed_km_h)};
      auto& [place, count] =
          parts_[{i, part.from_m, part.to_m, std::lround(part.age_s / kSamePeriodSeconds)}];
      if (++count == 1) {
        place = measurement.probes.size();
        measurement.probes.push_back(part);
      } else {
        float& mean_km_h = measurement.probes[place].speed_km_h;
        mean_km_h += (part.speed_km_h - mean_km_h) / count;
      }
    }
  }

  double length_m() const { return stations_m_.back(); }

 private:
  const CorridorConfig& corridor_;
  std::span<SegmentMeasurement> frame_;
  std::vector<double> stations_m_;
  /// By station.
  std::map<std::size_t, double> speeds_;
  /// By segment, extent and age: its place among the segment's probes, and how many it is made of.
  std::map<std::tuple<std::size_t, float, float, long>, std::pair<std::size_t, float>> parts_;
};

/// By the minute, so that a platoon weighs no more than a vehicle that drives alone.
void add_pooled(std::span<const VehicleScreen::Report> reports, FrameOnRoad& frame) {
  struct Sums {
    double count = 0;
    double time_s = 0;
    double along_m = 0;
    double speed = 0;
  };
  std::map<std::pair<double, double>, Sums> pools;
  for (const auto& report : reports) {
    Sums& sums =
        pools[{std::floor(report.along_m / kPoolMetres), std::floor(report.time_s / kPoolSeconds)}];
    sums = {sums.count + 1, sums.time_s + report.time_s, sums.along_m + report.along_m,
            sums.speed + report.speed};
  }
  for (const auto& [key, sums] : pools) {
    const double along_m = std::min(sums.along_m / sums.count, frame.length_m());
    frame.add(sums.time_s / sums.count, along_m, along_m, sums.speed / sums.count / units::kKmH);
  }
}

}  // namespace

void ProbePool::set_road(const CorridorConfig& corridor) {
  station_positions_m_.clear();
  for (const StationConfig& station : corridor.stations)
    station_positions_m_.push_back(station.position_m);
  std::ranges::sort(station_positions_m_);
  weigh_waiting();
}

std::size_t ProbePool::weight_of(double from_m, double to_m) const {
  const std::vector<double>& stations = station_positions_m_;
  if (from_m == to_m || stations.empty()) return 1;
  const double low = std::max(std::min(from_m, to_m), stations.front());
  const double high = std::min(std::max(from_m, to_m), stations.back());
  const auto segments =
      std::ranges::lower_bound(stations, high) - std::ranges::upper_bound(stations, low) + 1;
  return std::max({1L, segments, std::lround((high - low) / 1000)});
}

void ProbePool::weigh_waiting() {
  waiting_weight_ = 0;
  for (const Waiting& probe : waiting_) waiting_weight_ += weight_of(probe.from_m, probe.to_m);
}

ProbePool::Verdict ProbePool::add(const Probe& probe, std::optional<double> joined_until_s) {
  if (joined_until_s && probe.due_s() < *joined_until_s - kLatest) return Verdict::kLate;
  const Mark mark{probe.due_s(),
                  checksum(std::array{probe.start_s, probe.from_m, probe.to_m, probe.speed_km_h})};
  if (taken_.contains(mark)) return Verdict::kDuplicate;
  const std::size_t weight = weight_of(probe.from_m, probe.to_m);
  if (waiting_weight_ + weight > kMostWaiting) {
    throw InvalidField(probe.is_vehicle() ? "time_s" : "start_s",
                       fmt::format("{} probes wait for the stations' readings already, where a "
                                   "mean counts for each segment or kilometre that it covers; "
                                   "send fewer, or both in the order of time",
                                   kMostWaiting));
  }
  waiting_weight_ += weight;
  taken_.insert(mark);
  waiting_.push_back({probe.due_s(), probe.from_m, probe.to_m, probe.speed_km_h});
  return Verdict::kAccepted;
}

void ProbePool::settle(const CorridorConfig& corridor, std::span<SegmentMeasurement> frame) {
  if (taken_.empty()) return forget_vehicles();
  const Measurement& any = frame.front().measurement;
  taken_.erase(taken_.begin(), taken_.lower_bound({any.end_s - kLatest}));
  std::sort(waiting_.begin(), waiting_.end());
  const auto due = std::ranges::lower_bound(waiting_, any.end_s, {}, &Waiting::due_s);

  FrameOnRoad road(corridor, frame);
  std::vector<VehicleScreen::Report> reports;
  for (const Waiting& probe : std::span(waiting_.begin(), due)) {
    const double from_m = distance_along(corridor, probe.from_m);
    const double to_m = distance_along(corridor, probe.to_m);
    // Its time had no frame, or the corridor has changed since it came.
    if (probe.due_s < any.start_s - kLatest || to_m < std::max(from_m, 0.0) ||
        from_m > road.length_m())
      continue;
    from_m == to_m ? reports.push_back(road.report(probe.due_s, to_m, probe.speed_km_h))
                   : road.add(probe.due_s, from_m, to_m, probe.speed_km_h);
  }
  waiting_.erase(waiting_.begin(), due);
  weigh_waiting();
  unreported_s_ = reports.empty() ? unreported_s_ + any.duration() : 0;
  if (unreported_s_ > kTracksKept) forget_vehicles();
  add_pooled(screen_.screen(reports), road);
}

}  // namespace tailback

#include "core/corridor/probes/vehicle_screen.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace tailback {
namespace {

// Metres, seconds, and metres a second.
constexpr double kTrackLasts = 120;
constexpr std::size_t kMostTracks = 4000;
constexpr double kPositionError = 40;
constexpr double kHardestBraking = 4;
constexpr double kStanding = 1.5;
constexpr double kLongestStop = 180;

constexpr double kUsualSpeed = 28;
constexpr double kFastTraffic = 40;
/// Slow is below this share of the stations' speed, and this far below it.
constexpr double kSlowShare = 0.6;
constexpr double kSlowMargin = 7;
constexpr double kWitnessReach = 500;
/// A first report may be an oncoming vehicle's, so less sets it against a free-flowing station.
constexpr double kFirstReportShare = 0.75;

constexpr double kPassingSpeed = 20;
constexpr double kPassedWithin = 30;
constexpr double kDoubtBefore = 60;
constexpr double kDoubtAfter = 180;

/// Lorries cruise faster than this.
constexpr double kCruisingSpeed = 21;
constexpr double kFleetMemory = 300;
/// A fleet below this share of the stations' speed is not the traffic. Stations err by less.
constexpr double kSlowFleetShare = 0.88;
/// Below this share of its usual speed, a slow fleet's vehicle is held up, which tells something.
constexpr double kHeldUpShare = 0.85;

double slow_below(double stations) {
  return std::min(kSlowShare * stations, stations - kSlowMargin);
}

}  // namespace

bool VehicleScreen::Track::is_doubted_at(double at_s) const {
  return passed_s && at_s > *passed_s - kDoubtBefore && at_s < *passed_s + kDoubtAfter;
}

/// The tracks by where they were last, so that a report meets only those around it.
class VehicleScreen::Index {
 public:
  static constexpr double kCellLength = 100;

  explicit Index(const std::vector<Track>& tracks) : tracks_(tracks) {
    for (std::size_t track = 0; track < tracks.size(); ++track) add(track);
  }

  void add(std::size_t track) {
    const std::size_t place = cell_at(tracks_[track].along_m);
    if (place >= cells_.size()) cells_.resize(place + 1);
    std::vector<std::size_t>& cell = cells_[place];
    if (cell.size() < kMostInCell) return cell.push_back(track);
    *std::ranges::min_element(cell, {}, [&](std::size_t each) { return tracks_[each].time_s; }) =
        track;
  }
  void remove(std::size_t track) { std::erase(cells_[cell_at(tracks_[track].along_m)], track); }

  /// Calls `visit` with each track in the cells that hold these two places, and between them.
  void for_each(double from_m, double to_m, const auto& visit) const {
    if (to_m < 0) return;
    for (std::size_t i = cell_at(from_m); i <= cell_at(to_m) && i < cells_.size(); ++i) {
      for (const std::size_t track : cells_[i]) visit(track);
    }
  }

 private:
  /// More than stand in it in a jam.
  static constexpr std::size_t kMostInCell = 128;
  static constexpr double kLongestCorridor = 4e6;

  static std::size_t cell_at(double along_m) {
    return static_cast<std::size_t>(std::clamp(along_m, 0.0, kLongestCorridor) / kCellLength);
  }

  const std::vector<Track>& tracks_;
  std::vector<std::vector<std::size_t>> cells_;
};

/// The track that the report goes on from best.
std::optional<std::size_t> VehicleScreen::track_of(const Report& report, const Index& index) const {
  std::optional<std::size_t> best;
  double least_miss = INFINITY;
  const auto consider = [&](std::size_t i) {
    const Track& track = tracks_[i];
    const double elapsed = std::abs(report.time_s - track.time_s);
    const double driven =
        (report.along_m - track.along_m) * (report.time_s < track.time_s ? -1 : 1);
    const auto [low, high] = std::minmax(track.speed, report.speed);
    if (elapsed == 0 || elapsed > kTrackLasts || high - low > kHardestBraking * (elapsed + 1) ||
        driven < 0.6 * low * elapsed - kPositionError ||
        driven > 1.4 * high * elapsed + kPositionError) {
      return;
    }
    const double miss = std::abs(driven - (low + high) / 2 * elapsed) + elapsed;
    if (miss < least_miss) {
      least_miss = miss;
      best = i;
    }
  };
  // Outwards, until the time to drive that far would alone be a greater miss.
  const double fastest = std::max(report.speed, kFastTraffic);
  for (int ring = 0; (ring - 1) * Index::kCellLength < fastest * std::min(least_miss, kTrackLasts);
       ++ring) {
    const double behind_m = report.along_m - ring * Index::kCellLength;
    const double ahead_m = report.along_m + ring * Index::kCellLength;
    index.for_each(behind_m, behind_m, consider);
    if (ring > 0) index.for_each(ahead_m, ahead_m, consider);
  }
  return best;
}

void VehicleScreen::extend(Track& track, const Report& report, const Index& index) {
  const double speed = std::min(track.speed, report.speed);
  const auto pass = [&](std::size_t i) {
    Track& slow = tracks_[i];
    if (slow.speed > speed / 2 || slow.along_m < track.along_m || slow.along_m > report.along_m)
      return;
    const double passed_s = report.time_s - (report.along_m - slow.along_m) / speed;
    // Before the slow one was there, the road may well have been free.
    if (passed_s >= std::min(slow.time_s, slow.standing_since_s) &&
        passed_s - slow.time_s < kPassedWithin) {
      slow.passed_s = passed_s;
    }
  };
  if (speed >= kPassingSpeed) index.for_each(track.along_m, report.along_m, pass);
  const bool stands = std::max(track.speed, report.speed) < kStanding;
  if (!stands) track.standing_since_s = report.time_s;
  if (stands && track.is_doubted_at(report.time_s))
    track.passed_s = std::max(track.passed_s.value_or(0), report.time_s - kDoubtAfter / 2);
  track.time_s = report.time_s;
  track.along_m = report.along_m;
  track.speed = report.speed;
}

bool VehicleScreen::is_borne_out(const Report& report, double slow_below,
                                 const Index& index) const {
  int from_the_traffic = 0;
  int moving = 0;
  index.for_each(report.along_m - kWitnessReach, report.along_m + kWitnessReach,
                 [&](std::size_t i) {
                   const Track& track = tracks_[i];
                   if (track.speed >= slow_below || track.is_doubted_at(report.time_s) ||
                       std::abs(track.along_m - report.along_m) > kWitnessReach ||
                       std::abs(track.time_s - report.time_s) > kTrackLasts) {
                     return;
                   }
                   from_the_traffic += track.came_with_traffic ? 1 : 0;
                   moving += track.speed > kStanding ? 1 : 0;
                 });
  // Where no station sees the road, a jam may have been there before any vehicle was followed.
  return from_the_traffic >= 2 || (report.is_far_from_stations && moving >= 3);
}

/// The slower station is the measure, so that one which reads too high does not make a fleet slow.
bool VehicleScreen::is_slow_fleet_cruising(const Report& report) {
  const double stations = report.stations ? report.stations->first : 0;
  if (stations < kCruisingSpeed) return false;
  if (report.is_at_station && !report.is_far_from_stations && report.speed >= kCruisingSpeed) {
    fleet_.reports = std::min(fleet_.reports + 1, kFleetMemory);
    fleet_.speed += (report.speed - fleet_.speed) / fleet_.reports;
    fleet_.stations += (stations - fleet_.stations) / fleet_.reports;
  }
  return fleet_.speed < kSlowFleetShare * fleet_.stations &&
         report.speed >= kHeldUpShare * fleet_.speed;
}

std::vector<VehicleScreen::Report> VehicleScreen::screen(std::span<const Report> reports) {
  if (reports.empty()) return {};
  std::erase_if(tracks_, [&](const Track& track) {
    return std::abs(reports.front().time_s - track.time_s) > kTrackLasts + kDoubtAfter;
  });
  Index index(tracks_);
  std::vector<std::pair<const Report*, std::size_t>> believed;
  for (const Report& report : reports) {
    const std::optional<std::size_t> continued = track_of(report, index);
    const std::size_t place = continued.value_or(tracks_.size());
    if (!continued) {
      tracks_.push_back({report.time_s, report.along_m, report.speed, report.time_s});
      index.add(place);
    } else if (report.time_s > tracks_[place].time_s) {
      index.remove(place);
      extend(tracks_[place], report, index);
      index.add(place);
    }
    Track& track = tracks_[place];
    const auto [slower, faster] = report.stations.value_or(std::pair(kUsualSpeed, kUsualSpeed));
    const bool is_parked = report.time_s - track.standing_since_s > kLongestStop;
    const bool is_first_at_station = !continued && report.is_at_station && slower >= kCruisingSpeed;
    const double limit =
        is_first_at_station ? kFirstReportShare * slower : slow_below(is_parked ? faster : slower);
    if (report.speed >= std::max(limit, kStanding)) track.came_with_traffic = true;
    if (report.speed >= kPassingSpeed) track.passed_s.reset();
    if (report.speed < limit && !is_borne_out(report, limit, index)) {
      ++left_out_[kSlowAlone];
    } else if (!continued && report.speed >= kPassingSpeed && faster < slow_below(report.speed)) {
      ++left_out_[kFastAlone];
    } else if (is_slow_fleet_cruising(report)) {
      ++left_out_[kSlowFleet];
    } else {
      believed.emplace_back(&report, place);
    }
  }
  std::vector<Report> counted;
  for (const auto& [report, place] : believed) {
    if (report->speed >= kPassingSpeed || !tracks_[place].is_doubted_at(report->time_s)) {
      counted.push_back(*report);
    } else {
      ++left_out_[kPassed];
    }
  }
  if (tracks_.size() > kMostTracks) {
    std::ranges::stable_sort(tracks_, std::greater(), &Track::time_s);
    tracks_.resize(kMostTracks);
  }
  return counted;
}

std::vector<std::pair<std::string_view, std::uint64_t>> VehicleScreen::left_out() const {
  constexpr auto kReasons = std::to_array<std::string_view>(
      {"far slower than the stations, with no other vehicle to bear it out",
       "slow while other vehicles pass at speed",
       "far faster than the stations, with no track to bear it out",
       "at the free speed of a fleet that is slower than the stations' traffic, as lorries are"});
  std::vector<std::pair<std::string_view, std::uint64_t>> counts;
  for (std::size_t i = 0; i < kReasons.size(); ++i) {
    if (left_out_.at(i) > 0) counts.emplace_back(kReasons.at(i), left_out_.at(i));
  }
  return counts;
}

}  // namespace tailback

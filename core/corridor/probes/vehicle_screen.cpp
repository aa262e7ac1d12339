#include "core/corridor/probes/vehicle_screen.h"

#include <algorithm>
#include <cmath>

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
/// Slow is below this share of the stations' speed, and this far below it.
constexpr double kSlowShare = 0.6;
constexpr double kSlowMargin = 7;
constexpr double kWitnessReach = 500;

constexpr double kPassingSpeed = 20;
constexpr double kPassedWithin = 30;
constexpr double kDoubtBefore = 60;
constexpr double kDoubtAfter = 180;

double slow_below(double stations) {
  return std::min(kSlowShare * stations, stations - kSlowMargin);
}

}  // namespace

bool VehicleScreen::Track::is_doubted_at(double at_s) const {
  return passed_s && at_s > *passed_s - kDoubtBefore && at_s < *passed_s + kDoubtAfter;
}

/// The track that the report goes on from best, or a new one.
std::size_t VehicleScreen::track_of(const Report& report) {
  std::size_t best = tracks_.size();
  double least_miss = INFINITY;
  for (std::size_t i = 0; i < tracks_.size(); ++i) {
    const Track& track = tracks_[i];
    const double elapsed = std::abs(report.time_s - track.time_s);
    const double driven =
        (report.along_m - track.along_m) * (report.time_s < track.time_s ? -1 : 1);
    const auto [low, high] = std::minmax(track.speed, report.speed);
    if (elapsed == 0 || elapsed > kTrackLasts || high - low > kHardestBraking * (elapsed + 1) ||
        driven < 0.6 * low * elapsed - kPositionError ||
        driven > 1.4 * high * elapsed + kPositionError) {
      continue;
    }
    const double miss = std::abs(driven - (low + high) / 2 * elapsed) + elapsed;
    if (miss < least_miss) {
      least_miss = miss;
      best = i;
    }
  }
  if (best == kMostTracks) {
    best = std::ranges::min_element(tracks_, {}, &Track::time_s) - tracks_.begin();
  } else if (best < tracks_.size()) {
    return best;
  } else {
    tracks_.emplace_back();
  }
  tracks_[best] = {report.time_s, report.along_m, report.speed, report.time_s};
  return best;
}

void VehicleScreen::pass_slow_tracks(const Track& before, const Report& report) {
  const double speed = std::min(before.speed, report.speed);
  if (speed < kPassingSpeed) return;
  for (Track& track : tracks_) {
    if (track.speed > speed / 2 || track.along_m < before.along_m || track.along_m > report.along_m)
      continue;
    const double passed_s = report.time_s - (report.along_m - track.along_m) / speed;
    // Before the slow one was there, the road may well have been free.
    if (passed_s >= std::min(track.time_s, track.standing_since_s) &&
        passed_s - track.time_s < kPassedWithin) {
      track.passed_s = passed_s;
    }
  }
}

bool VehicleScreen::is_borne_out(const Report& report, double slow_below) const {
  int from_the_traffic = 0;
  int moving = 0;
  for (const Track& track : tracks_) {
    if (track.speed >= slow_below || track.is_doubted_at(report.time_s) ||
        std::abs(track.along_m - report.along_m) > kWitnessReach ||
        std::abs(track.time_s - report.time_s) > kTrackLasts) {
      continue;
    }
    from_the_traffic += track.came_with_traffic ? 1 : 0;
    moving += track.speed > kStanding ? 1 : 0;
  }
  // Where no station sees the road, a jam may have been there before any vehicle was followed.
  return from_the_traffic >= 2 || (report.is_far_from_stations && moving >= 3);
}

std::vector<VehicleScreen::Report> VehicleScreen::screen(std::span<const Report> reports) {
  if (reports.empty()) return {};
  std::erase_if(tracks_, [&](const Track& track) {
    return std::abs(reports.front().time_s - track.time_s) > kTrackLasts + kDoubtAfter;
  });
  std::vector<std::pair<const Report*, std::size_t>> believed;
  for (const Report& report : reports) {
    const std::size_t place = track_of(report);
    Track& track = tracks_[place];
    if (report.time_s > track.time_s) {
      pass_slow_tracks(Track(track), report);
      const bool stands = std::max(track.speed, report.speed) < kStanding;
      if (!stands) track.standing_since_s = report.time_s;
      if (stands && track.is_doubted_at(report.time_s))
        track.passed_s = std::max(*track.passed_s, report.time_s - kDoubtAfter / 2);
      track.time_s = report.time_s;
      track.along_m = report.along_m;
      track.speed = report.speed;
    }
    const auto [slower, faster] = report.stations.value_or(std::pair(kUsualSpeed, kUsualSpeed));
    const bool is_parked = report.time_s - track.standing_since_s > kLongestStop;
    const double limit = slow_below(is_parked ? faster : slower);
    if (report.speed >= std::max(limit, kStanding)) track.came_with_traffic = true;
    if (report.speed >= kPassingSpeed) track.passed_s.reset();
    if (report.speed >= limit || is_borne_out(report, limit)) believed.emplace_back(&report, place);
  }
  std::vector<Report> counted;
  for (const auto& [report, place] : believed) {
    if (report->speed >= kPassingSpeed || !tracks_[place].is_doubted_at(report->time_s))
      counted.push_back(*report);
  }
  return counted;
}

}  // namespace tailback

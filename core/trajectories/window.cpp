#include "core/trajectories/window.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "core/base/checks.h"
#include "core/base/error.h"
#include "core/trajectories/ngsim_sites.h"

namespace tailback {
namespace {

constexpr double kPositionSlack = 5;
constexpr double kShortestLength = 20;
constexpr double kShortestDuration = 5;
constexpr double kLongestDuration = 2 * 86400;

/// Ramps and shoulders hold far fewer samples than through lanes.
std::set<int> choose_lanes(const Trajectories& trajectories, const std::set<int>& wanted,
                           std::vector<std::string>& notes) {
  std::map<int, std::size_t> samples;
  for (const Sample& sample : trajectories.samples) ++samples[sample.lane];
  std::size_t busiest = 0;
  for (const auto& [lane, count] : samples) busiest = std::max(busiest, count);
  std::set<int> lanes;
  std::set<int> others;
  for (const auto& [lane, count] : samples) {
    const bool taken = wanted.empty() ? 5 * count >= busiest : wanted.contains(lane);
    (taken ? lanes : others).insert(lane);
  }
  if (lanes.empty()) {
    throw InputError(fmt::format("no vehicle drives in lanes {}; the recording has lanes {}",
                                 fmt::join(wanted, ", "), fmt::join(others, ", ")));
  }
  if (lanes.size() < wanted.size()) {
    notes.push_back(
        fmt::format("of the chosen lanes, only {} hold vehicles", fmt::join(lanes, ", ")));
  }
  return wanted.empty() ? lanes : wanted;
}

double quantile(std::vector<double> values, double share) {
  const auto nth = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, nth);
  return *nth;
}

/// The stretch over which nine vehicles in ten are followed.
std::pair<double, double> covered_stretch(const Trajectories& trajectories,
                                          std::span<const Track> tracks, const Window& window) {
  std::vector<double> entries;
  std::vector<double> exits;
  for (const Track track : tracks) {
    if (track.front().frame > trajectories.first_frame &&
        window.lanes.contains(track.front().lane)) {
      entries.push_back(track.front().position_m);
    }
    if (track.back().frame < trajectories.last_frame && window.lanes.contains(track.back().lane)) {
      exits.push_back(track.back().position_m);
    }
  }
  if (entries.empty() || exits.empty()) {
    throw InputError(
        fmt::format("{} vehicle(s) in {} s are too few to show which stretch is covered: is the "
                    "file cut short?",
                    tracks.size(), trajectories.duration_s()));
  }
  if (quantile(entries, 0.5) < quantile(exits, 0.5)) {
    return {std::ceil(quantile(entries, 0.9)), std::floor(quantile(exits, 0.1))};
  }
  return {std::floor(quantile(entries, 0.1)), std::ceil(quantile(exits, 0.9))};
}

/// A recording starts on an empty road and drains at its end. It is full from when the first
/// vehicle leaves the window until the last one enters.
std::pair<double, double> full_period(const Trajectories& trajectories,
                                      std::span<const Track> tracks, const Window& window) {
  std::int32_t first_exit = trajectories.last_frame;
  std::int32_t last_entry = trajectories.first_frame;
  for (const Track track : tracks) {
    for (std::size_t i = 1; i < track.size(); ++i) {
      const double before = window.along(track[i - 1].position_m);
      const double after = window.along(track[i].position_m);
      const auto passes = [&](double mark) { return before < mark && after >= mark; };
      if (passes(kPositionSlack)) last_entry = std::max(last_entry, track[i].frame);
      if (passes(window.length_m() - kPositionSlack))
        first_exit = std::min(first_exit, track[i].frame);
    }
  }
  return {kShortestDuration * std::ceil(trajectories.seconds(first_exit) / kShortestDuration),
          kShortestDuration * std::floor(trajectories.seconds(last_entry) / kShortestDuration)};
}

bool covers(const Trajectories& trajectories, double from_m, double to_m) {
  const auto [low, high] = std::ranges::minmax(trajectories.samples, {}, &Sample::position_m);
  return std::min(from_m, to_m) >= low.position_m - kPositionSlack &&
         std::max(from_m, to_m) <= high.position_m + kPositionSlack;
}

/// A file may hold only a cut of the site's recording.
WindowRequest usable_preset(const Trajectories& trajectories) {
  WindowRequest preset = preset_window(trajectories.site);
  if (preset.from_m && preset.to_m && !covers(trajectories, *preset.from_m, *preset.to_m)) {
    preset.from_m = preset.to_m = std::nullopt;
  }
  if (preset.end_s > trajectories.duration_s()) preset.start_s = preset.end_s = std::nullopt;
  return preset;
}

void check_stretch(const Trajectories& trajectories, std::span<const Track> tracks,
                   const Window& window, std::vector<std::string>& notes) {
  if (!covers(trajectories, window.from_m, window.to_m)) {
    const auto [low, high] = std::ranges::minmax(trajectories.samples, {}, &Sample::position_m);
    throw InputError(fmt::format(
        "the window is {} to {} m, but the recording has only {} vehicle(s) in {} s, between "
        "{:.0f} and {:.0f} m: is the file cut short? --from-m and --to-m set another window",
        window.from_m, window.to_m, tracks.size(), trajectories.duration_s(), low.position_m,
        high.position_m));
  }
  require_range("the length from --from-m to --to-m", window.length_m(), kShortestLength, 20'000);
  const std::size_t oncoming =
      std::ranges::count_if(tracks, [&](Track track) { return window.is_oncoming(track); });
  const Window reversed{.from_m = window.to_m, .to_m = window.from_m};
  if (oncoming > 0 &&
      std::ranges::none_of(tracks, [&](Track t) { return reversed.is_oncoming(t); })) {
    throw InputError(
        fmt::format("all traffic runs from {} m towards {} m: swap --from-m and --to-m",
                    window.to_m, window.from_m));
  }
  if (oncoming > 0) {
    notes.push_back(fmt::format("left out {} of {} vehicles, which drive the other way", oncoming,
                                tracks.size()));
  }
}

void fit_period(const Trajectories& trajectories, Window& window, std::vector<std::string>& notes) {
  const double recorded = trajectories.duration_s();
  const double end_s = window.end_s > recorded + 1 ? recorded : window.end_s;
  if (end_s - window.start_s < kShortestDuration) {
    throw InputError(fmt::format(
        "the period from {} to {} s holds under {} s of this recording, which lasts {} s: is the "
        "file cut short? --start-s and --end-s set another period",
        window.start_s, window.end_s, kShortestDuration, recorded));
  }
  if (end_s != window.end_s) notes.push_back(fmt::format("the recording ends at {} s", recorded));
  window.end_s = end_s;
  require_range("the time from --start-s to --end-s", end_s - window.start_s, 0, kLongestDuration);
}

}  // namespace

Window choose_window(const Trajectories& trajectories, const WindowRequest& request,
                     std::vector<std::string>& notes) {
  require_range("--from-m", request.from_m, -1e6, 1e6);
  require_range("--to-m", request.to_m, -1e6, 1e6);
  require_range("--start-s", request.start_s, 0, 1e9);
  require_range("--end-s", request.end_s, 0, 1e9);
  const WindowRequest preset = usable_preset(trajectories);
  const auto from_m = request.from_m ? request.from_m : preset.from_m;
  const auto to_m = request.to_m ? request.to_m : preset.to_m;
  const auto start_s = request.start_s ? request.start_s : preset.start_s;
  const auto end_s = request.end_s ? request.end_s : preset.end_s;
  const std::vector<Track> tracks = tracks_of(trajectories);

  Window window;
  window.lanes =
      choose_lanes(trajectories, request.lanes.empty() ? preset.lanes : request.lanes, notes);
  if (!from_m || !to_m) {
    std::tie(window.from_m, window.to_m) = covered_stretch(trajectories, tracks, window);
  }
  window.from_m = from_m.value_or(window.from_m);
  window.to_m = to_m.value_or(window.to_m);
  check_stretch(trajectories, tracks, window, notes);

  if (!start_s || !end_s) {
    std::tie(window.start_s, window.end_s) = full_period(trajectories, tracks, window);
    if (!start_s && !end_s && window.end_s <= window.start_s) {
      throw InputError(fmt::format(
          "{} vehicle(s) never fill the road from {} to {} m; --start-s and --end-s set a period",
          tracks.size(), window.from_m, window.to_m));
    }
  }
  window.start_s = start_s.value_or(window.start_s);
  window.end_s = end_s.value_or(window.end_s);
  fit_period(trajectories, window, notes);
  return window;
}

}  // namespace tailback

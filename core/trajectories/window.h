#pragma once

#include <cmath>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/trajectories/trajectories.h"

namespace tailback {

/// The part of a recording that becomes a segment. Seconds count from the first frame.
struct Window {
  /// The inlet and the outlet. `from_m` is the larger for traffic that runs down the axis.
  double from_m = 0;
  double to_m = 0;
  double start_s = 0;
  double end_s = 0;
  std::set<int> lanes;

  double length_m() const { return std::abs(to_m - from_m); }
  /// The distance downstream of the inlet.
  double along(double position_m) const {
    return to_m > from_m ? position_m - from_m : from_m - position_m;
  }
  bool is_oncoming(Track track) const {
    constexpr double kJitter = 5;
    return along(track.back().position_m) < along(track.front().position_m) - kJitter;
  }
};

struct WindowRequest {
  std::optional<double> from_m;
  std::optional<double> to_m;
  std::optional<double> start_s;
  std::optional<double> end_s;
  std::set<int> lanes;
};

/// Fills in what was not asked for from the site's preset or, without one, with the part that the
/// recording covers fully. Throws InputError for a window that it does not cover, as that would
/// read as an empty road. Adds to `notes` what the user should know.
Window choose_window(const Trajectories& trajectories, const WindowRequest& request,
                     std::vector<std::string>& notes);

}  // namespace tailback

#pragma once

#include <functional>
#include <string_view>

#include "core/calibration/history.h"
#include "core/evaluation/score.h"

namespace tailback {

struct FittedValue {
  /// Its key in the config.
  std::string_view key;
  double before = 0;
  double after = 0;
  /// If not, the error hardly depends on it, and the config keeps what it had.
  bool determined = true;
};

struct Calibration {
  SegmentConfig segment;
  std::vector<FittedValue> values;
};

struct CalibrationOptions {
  double skip_s = kDefaultSkip;
  /// Is told the share of the work that is done.
  std::function<void(double)> progress = [](double /*share*/) {};
};

// Both take a history that has been through `usable_part`, and give the same result each time.

/// Fits the diagram and the relaxation time by minimising `objective`, starting from the segment's
/// values. With truth it then fits the site's correction.
Calibration calibrate(const SegmentConfig& segment, const History& history,
                      const CalibrationOptions& options = {});

/// The recipe of Yu, Gan, Bayen and Krstic: a jam density from the lanes, a least-squares diagram,
/// the printed gains about the mean density, and the best relaxation time from 10 to 100 s.
Calibration calibrate_as_paper(const SegmentConfig& segment, const History& history,
                               const CalibrationOptions& options = {});

/// To three significant digits, which is more than any fit here determines.
double tidy(double value);

}  // namespace tailback

#include "core/calibration/calibration.h"

#include <cmath>

#include "core/calibration/internal/parameters.h"
#include "core/calibration/minimise.h"
#include "core/calibration/objective.h"
#include "core/calibration/site_correction.h"

namespace tailback {
namespace {

constexpr int kMostEvaluations = 45;
/// In steps. The search goes no further from the start.
constexpr double kBound = 4;
/// A value one step from the start must lower the error by this share to be worth it.
constexpr double kStepPriceWithTruth = 0.006;
constexpr double kStepPriceWithoutTruth = 0.004;
/// A fit is kept where it lowers the error on the whole history by this share. Less is chance.
constexpr double kLeastGainWithTruth = 0.02;
/// The stations see only the ends. Smaller gains there come as often with losses in between.
constexpr double kLeastGainWithoutTruth = 0.05;
/// A value is determined where a step changes the error by this share.
constexpr double kTellingChange = 0.004;

/// The error as a function of the steps taken from the start in each parameter.
class Landscape {
 public:
  Landscape(SegmentConfig start, History history, const CalibrationOptions& options)
      : start_(std::move(start)),
        parameters_(parameters_of(start_)),
        history_(std::move(history)),
        options_(options),
        start_error_(objective(start_, history_, options.skip_s)) {}

  const std::vector<Parameter>& parameters() const { return parameters_; }

  SegmentConfig at(std::span<const double> steps) const {
    return stepped(start_, parameters_, steps);
  }

  /// As a share of the error at the start.
  double error(const SegmentConfig& segment) {
    options_.progress(++evaluations_ / (kMostEvaluations + 2.0 * parameters_.size() + 3));
    try {
      validate(segment);
    } catch (const InvalidField&) {
      return 2;
    }
    return (objective(segment, history_, options_.skip_s) + 1e-9) / (start_error_ + 1e-9);
  }

  bool determines(std::vector<double> steps, std::size_t i, double error_there) {
    double change = 0;
    for (const double move : {1, -2}) {
      steps[i] += move;
      change = std::max(change, std::abs(error(at(steps)) - error_there));
    }
    return change >= kTellingChange;
  }

 private:
  SegmentConfig start_;
  std::vector<Parameter> parameters_;
  History history_;
  const CalibrationOptions& options_;
  double start_error_;
  int evaluations_ = 0;
};

/// Without truth, the gain must show in each half of the history by itself.
bool is_shown_to_help(const SegmentConfig& fitted, const SegmentConfig& start,
                      const History& history, double skip_s) {
  if (!history.truth.empty()) {
    return objective(fitted, history, skip_s) <
           (1 - kLeastGainWithTruth) * objective(start, history, skip_s);
  }
  const std::span all(history.measurements);
  try {
    return std::ranges::all_of(
        std::array{all.first(all.size() / 2), all.subspan(all.size() / 2)}, [&](auto half) {
          return prediction_error(fitted, half) <
                 (1 - kLeastGainWithoutTruth) * prediction_error(start, half);
        });
  } catch (const InputError&) {
    return false;  // A half is too short to show anything.
  }
}

}  // namespace

double tidy(double value) { return std::stod(fmt::format("{:.3g}", value)); }

Calibration calibrate(const SegmentConfig& segment, const History& history,
                      const CalibrationOptions& options) {
  SegmentConfig start = segment;
  if (!history.truth.empty()) start.correction = {};
  Landscape landscape(start, telling_part(history), options);
  const std::vector<Parameter>& parameters = landscape.parameters();
  const double price = history.truth.empty() ? kStepPriceWithoutTruth : kStepPriceWithTruth;
  const Cost cost = [&](std::span<const double> steps) {
    double penalty = 0;
    for (const double step : steps) penalty += price * step * step;
    return landscape.error(landscape.at(steps)) + penalty;
  };
  const std::vector<double> steps = minimise(cost, parameters.size(), kBound, kMostEvaluations);

  Calibration result{landscape.at(steps)};
  const double fitted_error = landscape.error(result.segment);
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    const Parameter& p = parameters[i];
    result.values.push_back(
        {p.key, p.value(start), 0, landscape.determines(steps, i, fitted_error)});
    if (!result.values.back().determined) p.in(result.segment) = p.in(start);
  }
  if (!is_shown_to_help(result.segment, start, history, options.skip_s)) result.segment = start;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    result.values[i].after = parameters[i].value(result.segment);
  }
  if (!history.truth.empty()) {
    result.segment.correction = fit_correction(result.segment, history, options.skip_s);
  }
  return result;
}

}  // namespace tailback

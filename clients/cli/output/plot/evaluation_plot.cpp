#include "clients/cli/output/plot/evaluation_plot.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "clients/cli/output/plot/sheet.h"

namespace tailback::cli {
namespace {

constexpr double kMapHeight = 230;
constexpr double kCurveHeight = 130;
constexpr std::size_t kMostStationCurves = 4;

struct Quantity {
  const char* name;
  const char* unit;
  std::optional<double> TruthCell::*truth;
  double TrafficMean::*mean;
  std::vector<float> Profile::*profile;
  /// Congestion is dark in every picture.
  bool dark_is_high;
};

constexpr Quantity kDensity{"Density",
                            "veh/km",
                            &TruthCell::density_veh_km,
                            &TrafficMean::density_veh_km,
                            &Profile::density_veh_km,
                            true};
constexpr Quantity kSpeed{
    "Speed", "km/h", &TruthCell::speed_km_h, &TrafficMean::speed_km_h, &Profile::speed_km_h, false};

struct Patch {
  Box box;
  double value = 0;
};

/// The value that a share of the patches stay under. Outliers should not set a colour scale.
double quantile(std::vector<Patch> patches, double share) {
  if (patches.empty()) return 0;
  const auto nth = patches.begin() + std::lround(share * static_cast<double>(patches.size() - 1));
  std::ranges::nth_element(patches, nth, {}, &Patch::value);
  return nth->value;
}

/// Lays out rows of charts from the top down.
class Sheet {
 public:
  Sheet(Figure& figure, std::span<const Estimate> estimates, std::span<const TruthCell> truth)
      : figure_(figure),
        estimates_(estimates),
        truth_(truth),
        time_(truth.front().start_s, truth.back().end_s) {}

  void add_maps(const Quantity& quantity) {
    std::vector<Patch> measured;
    std::vector<Patch> errors;
    for (const TruthCell& cell : truth_) {
      const std::optional<double>& value = cell.*quantity.truth;
      if (!value) continue;
      measured.push_back({box_of(cell), *value});
      if (const auto mean = mean_over(estimates_, cell)) {
        errors.push_back({box_of(cell), (*mean).*quantity.mean - *value});
      }
    }
    const double low = quantile(measured, 0.002);
    const double high = std::max(quantile(measured, 0.998), low + 0.1);
    const ColourScale scale = quantity.dark_is_high ? sequential(high, low) : sequential(low, high);
    const ColourScale error_scale =
        diverging(std::max({-quantile(errors, 0.005), quantile(errors, 0.995), 1e-3}));
    const std::string name = quantity.name;
    const std::string position = "Distance from inlet (m)";

    map(kLeft, measured, scale, name + ": truth", position);
    map(kLeft + kMapWidth + 55, estimated(quantity), scale, name + ": estimate", "")
        .colour_bar(scale, fmt::format("{} ({})", name, quantity.unit));
    map(kErrorMapLeft, errors, error_scale, name + ": error", position)
        .colour_bar(error_scale, fmt::format("Estimate − truth ({})", quantity.unit));
    top_ += kMapHeight + kRowGap;
  }

  void add_station(double position_m) {
    std::vector<Point> measured;
    std::vector<Point> estimate;
    double top_speed = 0;
    for (const TruthCell& cell : truth_) {
      if (cell.from_m != position_m) continue;
      const double x = when((cell.start_s + cell.end_s) / 2);
      const auto mean = mean_over(estimates_, cell);
      measured.push_back({x, cell.speed_km_h.value_or(NAN)});
      estimate.push_back({x, mean ? mean->speed_km_h : NAN});
      top_speed = std::fmax(top_speed, std::fmax(measured.back().y, estimate.back().y));
    }
    Chart chart = curves(top_speed, "Speed (km/h)");
    chart.curve(measured, kInk, "Measured");
    chart.curve(estimate, kOrange, "Estimate");
    chart.finish(fmt::format("Station at {} m", position_m));
  }

  void add_errors(const Score& score) {
    const double speed_unit = score.speed_pct ? score.mean_speed_km_h / 100 : 1;
    std::vector<Point> density;
    std::vector<Point> speed;
    double highest = 0;
    for (const IntervalError& error : score.series) {
      const double x = when((error.start_s + error.end_s) / 2);
      speed.push_back({x, error.speed_km_h / speed_unit});
      density.push_back(
          {x, score.density_pct ? 100 * error.density_veh_km / score.mean_density_veh_km : 0});
      highest = std::max({highest, speed.back().y, density.back().y});
    }
    Chart chart = curves(highest, score.speed_pct ? "Error (% of mean)" : "Error (km/h)");
    chart.shade(time_.axis().low, when(score.scored_from_s));
    chart.curve(speed, kOrange, "Speed");
    if (score.density_pct) chart.curve(density, kBlue, "Density");
    chart.finish("Root mean square error along the road (grey: not scored)");
  }

 private:
  double when(double seconds) const { return time_(seconds); }
  double length_m() const { return estimates_.front().length_m; }

  /// A station is drawn as a band.
  Box box_of(const TruthCell& cell) const {
    const double margin = cell.is_station() ? length_m() / 25 : 0;
    return {when(cell.start_s), cell.from_m - margin, when(cell.end_s) - when(cell.start_s),
            cell.to_m - cell.from_m + 2 * margin};
  }

  std::vector<Patch> estimated(const Quantity& quantity) const {
    std::vector<Patch> patches;
    for (const Estimate& estimate : estimates_) {
      const std::vector<float>& values = estimate.profile.*quantity.profile;
      const double width = estimate.length_m / static_cast<double>(values.size());
      for (std::size_t i = 0; i < values.size(); ++i) {
        const double from_m = width * static_cast<double>(i);
        patches.push_back(
            {box_of({estimate.start_s, estimate.end_s, from_m, from_m + width}), values[i]});
      }
    }
    return patches;
  }

  Chart map(double left, std::span<const Patch> patches, const ColourScale& scale,
            const std::string& title, const std::string& y_label) {
    std::vector<Tile> tiles;
    for (const Patch& patch : patches) tiles.push_back({patch.box, scale(patch.value)});
    Chart chart(figure_, {left, top_, kMapWidth, kMapHeight}, time_.axis(),
                {0, length_m(), y_label});
    chart.heat_map(tiles);
    chart.finish(title);
    return chart;
  }

  Chart curves(double highest, const std::string& label) {
    const Box frame{kLeft, top_, kErrorMapLeft + kMapWidth - kLeft, kCurveHeight};
    top_ += kCurveHeight + kRowGap;
    return {figure_, frame, time_.axis(), {0, 1.08 * highest, label}};
  }

  Figure& figure_;
  std::span<const Estimate> estimates_;
  std::span<const TruthCell> truth_;
  TimeScale time_;
  double top_ = kRowGap;
};

/// Evenly picked where there are too many to draw.
std::vector<double> stations_to_draw(std::span<const TruthCell> truth) {
  std::set<double> all;
  for (const TruthCell& cell : truth) {
    if (cell.is_station()) all.insert(cell.from_m);
  }
  const std::size_t count = std::min(all.size(), kMostStationCurves);
  std::vector<double> picked;
  for (std::size_t i = 0; i < count; ++i) {
    const auto index = static_cast<std::ptrdiff_t>((2 * i + 1) * all.size() / (2 * count));
    picked.push_back(*std::next(all.begin(), index));
  }
  return picked;
}

}  // namespace

void plot_evaluation(const std::string& path, const std::string& title,
                     std::span<const Estimate> estimates, std::span<const TruthCell> truth,
                     const Score& score) {
  const std::vector<double> stations = stations_to_draw(truth);
  const double maps = score.density_pct ? 2 : 1;
  const auto curves = static_cast<double>(stations.size() + 1);
  Figure figure(kWidth, static_cast<int>(55 + maps * (kMapHeight + kRowGap) +
                                         curves * (kCurveHeight + kRowGap)));
  figure.text({kLeft, 28}, title, {.anchor = 0, .size = 17, .bold = true});
  Sheet sheet(figure, estimates, truth);
  if (score.density_pct) sheet.add_maps(kDensity);
  sheet.add_maps(kSpeed);
  for (const double position_m : stations) sheet.add_station(position_m);
  sheet.add_errors(score);
  figure.save(path);
}

}  // namespace tailback::cli

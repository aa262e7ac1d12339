#include "clients/cli/output/plot/crosscheck_plot.h"

#include <cmath>

#include "clients/cli/output/plot/sheet.h"

namespace tailback::cli {
namespace {

constexpr double kCorridorMapHeight = 330;
constexpr double kErrorsHeight = 150;
constexpr double kFastestKmH = 120;
constexpr double kWidestErrorKmH = 30;
constexpr Colour kGreen = rgb(0x009e73);
const std::string kPlace = "Distance from the first station (km)";

double km(const StationGrid& grid, std::size_t station) { return grid.positions[station] / 1000; }

/// Each station is a band that reaches halfway to its neighbours.
template <class Value>
std::vector<Tile> tiles_of(const StationGrid& grid, const TimeScale& time,
                           std::span<const WithheldStation> stations, const ColourScale& scale,
                           const Value& value) {
  std::vector<Tile> tiles;
  for (const WithheldStation& each : stations) {
    const double from = (km(grid, each.station - 1) + km(grid, each.station)) / 2;
    const double to = (km(grid, each.station) + km(grid, each.station + 1)) / 2;
    for (std::size_t k = 0; k < grid.intervals(); ++k) {
      if (std::isnan(value(each, k))) continue;
      const double start = time(grid.start_of(k));
      tiles.push_back(
          {{start, from, time(grid.start_of(k + 1)) - start, to - from}, scale(value(each, k))});
    }
  }
  return tiles;
}

void draw_maps(Figure& figure, const StationGrid& grid, std::span<const WithheldStation> stations) {
  const TimeScale time(grid.start_s, grid.start_of(grid.intervals()));
  const auto map = [&](double left, const ColourScale& scale, const std::string& title,
                       const std::string& label, const auto& value) {
    Chart chart(figure, {left, kRowGap, kMapWidth, kCorridorMapHeight}, time.axis(),
                {0, grid.positions.back() / 1000, label});
    chart.heat_map(tiles_of(grid, time, stations, scale, value));
    chart.finish(title);
    return chart;
  };
  const ColourScale speeds = sequential(0, kFastestKmH);
  const ColourScale errors = diverging(kWidestErrorKmH);
  map(kLeft, speeds, "Measured", kPlace, [](auto& at, auto k) { return at.measured[k]; });
  map(kLeft + kMapWidth + 55, speeds, "Estimated without that station", "", [](auto& at, auto k) {
    return at.tailback[k];
  }).colour_bar(speeds, "Speed (km/h)");
  map(kErrorMapLeft, errors, "Error", kPlace, [](auto& at, auto k) {
    return at.tailback[k] - at.measured[k];
  }).colour_bar(errors, "Estimate − measured (km/h)");
}

void draw_errors(Figure& figure, const StationGrid& grid, std::span<const WithheldStation> stations,
                 std::size_t rows) {
  std::array<std::vector<Point>, 3> curves;
  double highest = 0;
  for (const WithheldStation& each : stations) {
    const CrosscheckScore sum = score({&each, 1});
    const std::array errors{sum.smoothing[rows], sum.interpolation[rows], sum.tailback[rows]};
    for (std::size_t i = 0; i < curves.size(); ++i) {
      // A short level piece, so that a lone station shows too.
      for (const std::size_t side : {each.station - 1, each.station + 1})
        curves[i].push_back({std::lerp(km(grid, each.station), km(grid, side), 0.15), errors[i]});
      highest = std::fmax(highest, errors[i]);
    }
  }
  const double top =
      2 * kRowGap + kCorridorMapHeight + static_cast<double>(rows) * (kErrorsHeight + kRowGap);
  Chart chart(figure, {kLeft, top, kErrorMapLeft + kMapWidth - kLeft, kErrorsHeight},
              {0, grid.positions.back() / 1000, kPlace}, {0, 1.08 * highest, "Error (km/h)"});
  chart.curve(curves[0], kGreen, "Adaptive smoothing");
  chart.curve(curves[1], kBlue, "Interpolation");
  chart.curve(curves[2], kOrange, "Tailback");
  chart.finish(rows == 0 ? "Root mean square error, all day" : "The same in congestion");
}

}  // namespace

void plot_crosscheck(const std::string& path, const std::string& title, const StationGrid& grid,
                     std::span<const WithheldStation> stations) {
  Figure figure(kWidth,
                static_cast<int>(55 + kCorridorMapHeight + 3 * kRowGap + 2 * kErrorsHeight));
  figure.text({kLeft, 28}, title, {.anchor = 0, .size = 17, .bold = true});
  draw_maps(figure, grid, stations);
  for (const std::size_t rows : {0, 1}) draw_errors(figure, grid, stations, rows);
  figure.save(path);
}

}  // namespace tailback::cli

#include "clients/cli/output/plot/diagram_plot.h"

#include <vector>

#include "clients/cli/output/plot/chart.h"
#include "core/base/units.h"

namespace tailback::cli {
namespace {

constexpr std::size_t kMostDots = 4000;
constexpr int kCurvePoints = 200;

using Ordinate = double (*)(Traffic);

std::vector<Point> curve_of(const Diagram& diagram, Ordinate quantity) {
  std::vector<Point> points;
  for (int i = 0; i <= kCurvePoints; ++i) {
    const double density = diagram.jam_density() * i / kCurvePoints;
    points.push_back({density / units::kVehKm, quantity(equilibrium(diagram, density))});
  }
  return points;
}

}  // namespace

void plot_diagram(const std::string& path, const std::string& title, std::span<const Traffic> seen,
                  const Diagram& before, const Diagram& fitted) {
  Figure figure(1200, 520);
  figure.text({600, 24}, title, {.size = 15, .bold = true});
  const double densest = std::max(before.jam_density(), fitted.jam_density()) / units::kVehKm;
  const auto draw = [&](double left, const char* name, const char* label, Ordinate quantity) {
    std::vector<Point> dots;
    for (std::size_t i = 0; i < seen.size(); i += 1 + seen.size() / kMostDots) {
      dots.push_back({seen[i].density / units::kVehKm, quantity(seen[i])});
    }
    const std::array lines{curve_of(before, quantity), curve_of(fitted, quantity)};
    double top = 0;
    for (const std::vector<Point>& points : {dots, lines[0], lines[1]}) {
      for (const Point& point : points) top = std::max(top, point.y);
    }
    Chart chart(figure, {left, 80, 480, 370}, {0, densest, "Density (veh/km)"},
                {0, 1.05 * top, label});
    chart.dots(dots, rgb(0x999999));
    chart.curve(lines[0], kBlue, "Before");
    chart.curve(lines[1], kOrange, "Fitted");
    chart.finish(name);
  };
  draw(85, "Flow", "Flow (veh/h)", [](Traffic t) { return t.flow() / units::kVehH; });
  draw(680, "Speed", "Speed (km/h)", [](Traffic t) { return t.speed / units::kKmH; });
  figure.save(path);
}

}  // namespace tailback::cli

#include "clients/cli/output/plot/chart.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace tailback::cli {
namespace {

constexpr double kTickLength = 4;

/// Round values, about `spacing` pixels apart on an axis of `pixels`.
std::vector<double> ticks(const Axis& axis, double pixels, double spacing) {
  const double rough = (axis.high - axis.low) * spacing / pixels;
  const double decade = std::pow(10, std::floor(std::log10(rough)));
  const double lead = rough / decade;
  const double step = decade * (lead < 1.5 ? 1 : lead < 3.5 ? 2 : lead < 7.5 ? 5 : 10);
  const double first = std::ceil(axis.low / step - 1e-9);
  std::vector<double> values;
  for (int i = 0; i < pixels && (first + i) * step <= axis.high + 1e-9 * step; ++i) {
    values.push_back((first + i) * step);
  }
  return values;
}

std::string tick_label(double value) { return fmt::format("{:.6g}", value == 0 ? 0 : value); }

}  // namespace

Chart::Chart(Figure& figure, const Box& frame, Axis x, Axis y)
    : figure_(figure),
      frame_(frame),
      x_(std::move(x)),
      y_(std::move(y)),
      legend_end_(frame.right()) {
  for (Axis* axis : {&x_, &y_}) {
    if (axis->high <= axis->low) axis->high = axis->low + 1;
  }
}

Point Chart::place(Point value) const {
  const auto share = [](const Axis& axis, double v) {
    return std::clamp((v - axis.low) / (axis.high - axis.low), 0.0, 1.0);
  };
  return {frame_.x + frame_.width * share(x_, value.x),
          frame_.bottom() - frame_.height * share(y_, value.y)};
}

void Chart::heat_map(std::span<const Tile> tiles) {
  std::vector<Tile> placed;
  for (const auto& [box, colour] : tiles) {
    const Point top_left = place({box.x, box.y + box.height});
    const Point far = place({box.x + box.width, box.y});
    placed.push_back({{top_left.x, top_left.y, far.x - top_left.x, far.y - top_left.y}, colour});
  }
  figure_.mosaic(frame_, placed);
}

void Chart::shade(double from, double to) {
  const double left = place({from, 0}).x;
  figure_.fill({left, frame_.y, place({to, 0}).x - left, frame_.height}, kShade);
}

void Chart::dots(std::span<const Point> points, Colour colour) {
  for (const Point& point : points) {
    if (point.x < x_.low || point.x > x_.high || point.y < y_.low || point.y > y_.high) continue;
    const Point at = place(point);
    figure_.fill({at.x - 1, at.y - 1, 2, 2}, colour);
  }
}

void Chart::curve(std::span<const Point> points, Colour colour, const std::string& name) {
  const double width = static_cast<double>(points.size()) > frame_.width / 2 ? 0.9 : 1.8;
  std::vector<Point> stroke;
  for (const Point& point : points) {
    if (std::isnan(point.y)) {
      figure_.line(stroke, colour, width);
      stroke.clear();
    } else {
      stroke.push_back(place(point));
    }
  }
  figure_.line(stroke, colour, width);

  const double y = frame_.y - 13;
  legend_end_ -= figure_.text({legend_end_, y}, name, {.anchor = 1}) + 6;
  figure_.line(std::array{Point{legend_end_ - 20, y}, Point{legend_end_, y}}, colour, 3);
  legend_end_ -= 40;
}

void Chart::outline() {
  const Box& f = frame_;
  figure_.line(
      std::to_array<Point>(
          {{f.x, f.y}, {f.right(), f.y}, {f.right(), f.bottom()}, {f.x, f.bottom()}, {f.x, f.y}}),
      kInk);
}

void Chart::finish(const std::string& title) {
  outline();
  for (const double value : ticks(x_, frame_.width, 70)) {
    const Point at = place({value, y_.low});
    figure_.line(std::array{at, Point{at.x, at.y + kTickLength}}, kInk);
    figure_.text({at.x, at.y + 14}, tick_label(value), {.size = 11});
  }
  for (const double value : ticks(y_, frame_.height, 40)) {
    const Point at = place({x_.low, value});
    figure_.line(std::array{at, Point{at.x - kTickLength, at.y}}, kInk);
    figure_.text({at.x - 7, at.y}, tick_label(value), {.anchor = 1, .size = 11});
  }
  figure_.text({frame_.x + frame_.width / 2, frame_.bottom() + 32}, x_.label);
  figure_.text({frame_.x - 52, frame_.y + frame_.height / 2}, y_.label, {.upright = true});
  figure_.text({frame_.x, frame_.y - 13}, title, {.anchor = 0, .size = 13, .bold = true});
}

void Chart::colour_bar(const ColourScale& scale, const std::string& label) {
  constexpr int kSteps = 128;
  const Axis values{std::min(scale.low, scale.high), std::max(scale.low, scale.high)};
  const Box box{frame_.right() + 12, frame_.y, 14, frame_.height};
  const double step = (values.high - values.low) / kSteps;
  std::vector<Tile> tiles;
  for (int i = 0; i < kSteps; ++i) {
    const double value = values.low + i * step;
    tiles.push_back({{0, value, 1, step}, scale(value + step / 2)});
  }
  Chart bar(figure_, box, {}, values);
  bar.heat_map(tiles);
  bar.outline();
  for (const double value : ticks(values, box.height, 40)) {
    const Point at = bar.place({1, value});
    figure_.line(std::array{at, Point{at.x + kTickLength, at.y}}, kInk);
    figure_.text({at.x + 7, at.y}, tick_label(value), {.anchor = 0, .size = 11});
  }
  figure_.text({box.right() + 48, box.y + box.height / 2}, label, {.upright = true});
}

}  // namespace tailback::cli

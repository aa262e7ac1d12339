#pragma once

#include <span>
#include <string>

#include "clients/cli/output/plot/figure.h"

namespace tailback::cli {

struct Axis {
  double low = 0;
  double high = 1;
  std::string label;
};

/// A pair of axes on a figure. Its methods take values in the units of the axes.
class Chart {
 public:
  Chart(Figure& figure, const Box& frame, Axis x, Axis y);

  /// Each tile's box starts at its lowest x and y.
  void heat_map(std::span<const Tile> tiles);
  /// Greys out the chart between two values of x.
  void shade(double from, double to);
  /// Leaves out those beyond the axes.
  void dots(std::span<const Point> points, Colour colour);
  /// Adds `name` to the legend above the chart. A y that is NaN breaks the line.
  void curve(std::span<const Point> points, Colour colour, const std::string& name);
  /// Draws the frame, ticks and labels; call it last.
  void finish(const std::string& title);
  /// To the right of the chart.
  void colour_bar(const ColourScale& scale, const std::string& label);

 private:
  Point place(Point value) const;
  void outline();

  Figure& figure_;
  Box frame_;
  Axis x_;
  Axis y_;
  double legend_end_;
};

}  // namespace tailback::cli

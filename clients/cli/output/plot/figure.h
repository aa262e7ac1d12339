#pragma once

#include <memory>
#include <span>
#include <string>

#include "clients/cli/output/plot/colours.h"

namespace tailback::cli {

/// In pixels from the top left.
struct Point {
  double x = 0;
  double y = 0;
};

struct Box {
  double x = 0;
  double y = 0;
  double width = 0;
  double height = 0;

  double right() const { return x + width; }
  double bottom() const { return y + height; }
};

struct Tile {
  Box box;
  Colour colour;
};

struct TextStyle {
  /// Where along the text its point is: 0 at the start, 1 at the end.
  double anchor = 0.5;
  double size = 12;
  bool bold = false;
  bool upright = false;
};

/// Throws UsageError unless the name ends in .png or .svg.
void require_picture_name(const std::string& path);

/// A white sheet to draw on.
class Figure {
 public:
  Figure(int width, int height);
  ~Figure();

  void fill(const Box& box, Colour colour);
  /// Drawn as one bitmap, so that neither seams nor a huge SVG come of it.
  void mosaic(const Box& frame, std::span<const Tile> tiles);
  void line(std::span<const Point> points, Colour colour, double width = 1);
  /// Centred on `at.y`. Returns the text's width.
  double text(Point at, const std::string& text, const TextStyle& style = {});

  /// As PNG or SVG, by the name's extension.
  void save(const std::string& path) const;

 private:
  struct Canvas;
  int width_;
  int height_;
  std::unique_ptr<Canvas> canvas_;
};

}  // namespace tailback::cli

#pragma once

#include <iosfwd>

#include "tailback/v1/estimate.pb.h"

namespace tailback::cli {

/// Draws each estimate as one coloured line from inlet to outlet, so that a terminal scrolls into a
/// space-time picture of speed. With NO_COLOR set it draws shades instead.
class Strip {
 public:
  explicit Strip(std::ostream& out);

  void draw(const v1::Estimate& estimate);
  /// On a line that the next one replaces.
  void draw_nowcast(const v1::Estimate& nowcast);
  void clear_nowcast();

 private:
  std::string cell(double speed_km_h) const;
  std::string line(const v1::Estimate& estimate) const;
  void draw_legend();

  std::ostream& out_;
  bool coloured_;
  int lines_ = 0;
  bool shows_nowcast_ = false;
  std::size_t id_width_ = 0;
};

}  // namespace tailback::cli

#pragma once

#include "core/outlook/speed_field.h"
#include "server/engine/past/past_road.h"

// Calls on the past read a little at a time, so that nobody waits for them. Each is a class with
// `bool read_some(view)`, true while there is more, and then `answer()` for any thread.

namespace tailback::server {

/// Times further from 0 than this are refused.
inline constexpr double kFarthestTime = 1e12;

/// Fills a field from the history of its segments.
class FieldReader {
 public:
  /// Unless `is_coarse`, it takes the exact history, and coarse means only where that is gone.
  /// The field starts `from_m` along the road.
  FieldReader(SpeedField field, std::vector<PlacedSegment> segments, bool is_coarse,
              double from_m = 0);

  bool read_some(const View& view);
  const SpeedField& field() const { return field_; }
  bool has_coarse() const { return has_coarse_; }

 private:
  SpeedField field_;
  std::vector<PlacedSegment> segments_;
  bool is_coarse_;
  double from_m_;
  bool has_coarse_ = false;

  std::size_t segment_ = 0;
  /// For that segment.
  std::optional<v1::GetHistoryRequest> next_page_;
  std::optional<double> exact_from_s_;
};

}  // namespace tailback::server

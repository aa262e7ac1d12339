#pragma once

#include "server/engine/publisher/queries.h"
#include "server/engine/travel_times.h"

namespace tailback::server {

/// Travel times from a corridor's history. It reads a little at a time, so that nobody waits for
/// it.
class PastTrips {
 public:
  /// Throws Refusal or InputError.
  PastTrips(const View& view, const v1::GetTravelTimesRequest& request);

  /// True while there is more to read.
  bool read_some(const View& view);
  /// Once all is read. For any thread.
  v1::GetTravelTimesResponse answer() const;

 private:
  CorridorConfig corridor_;
  std::vector<RouteConfig> routes_;
  double from_s_;
  double step_s_;
  std::size_t trips_ = 0;
  /// Of what the last trip may need.
  double until_s_ = 0;
  bool is_coarse_ = false;
  std::optional<SpeedField> field_;

  std::size_t segment_ = 0;
  /// For that segment.
  std::optional<v1::GetHistoryRequest> next_page_;
  std::optional<double> exact_from_s_;
};

}  // namespace tailback::server

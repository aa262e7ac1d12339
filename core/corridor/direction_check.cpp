#include "core/corridor/direction_check.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/corridor/health/station_health.h"

namespace tailback {
namespace {

// In m/s.
constexpr double kSurgeSpeed = 28;
constexpr double kQueueWaveSpeed = 4.5;
constexpr std::size_t kLongestLag = 10;
constexpr double kWavesBelowKmH = 60;
constexpr double kVoteMemory = 3 * 24 * 3600;
/// In standard deviations of the lead that chance gives.
constexpr double kReversedFrom = 4.5;
constexpr double kReversedDownTo = 3;

}  // namespace

int DirectionCheck::vote(std::size_t segment, double length_m, double duration,
                         bool in_queue) const {
  const double frames = length_m / (in_queue ? kQueueWaveSpeed : kSurgeSpeed) / duration;
  const auto lag = static_cast<std::size_t>(std::max(std::round(frames), 1.0));
  if (lag + 1 >= recent_.size()) return 0;
  const std::array speeds{recent_[0][segment].speed_km_h, recent_[0][segment + 1].speed_km_h,
                          recent_[lag][segment].speed_km_h, recent_[lag][segment + 1].speed_km_h};
  const bool applies = in_queue
                           ? std::ranges::any_of(speeds, [](float v) { return v < kWavesBelowKmH; })
                           : std::ranges::all_of(speeds, [](float v) { return v >= kFlowingKmH; });
  const auto change = [&](std::size_t station, std::size_t ago) -> double {
    const auto value = in_queue ? &Seen::speed_km_h : &Seen::flow_veh_h;
    return recent_[ago][station].*value - recent_[ago + 1][station].*value;
  };
  const double downstream =
      change(segment, lag) * change(segment + 1, 0) - change(segment + 1, lag) * change(segment, 0);
  if (!applies || std::isnan(downstream) || downstream == 0) return 0;
  return (downstream > 0) != in_queue ? 1 : -1;
}

void DirectionCheck::advance(const CorridorConfig& corridor, std::span<const Measurement> frame) {
  const double duration = frame.front().duration();
  if (std::abs(frame.front().start_s - end_s_) > duration / 2) recent_.clear();
  end_s_ = frame.front().end_s;
  std::vector<Seen> now;
  const auto see = [&](std::optional<double> flow, std::optional<double> speed, bool is_earlier) {
    now.push_back({static_cast<float>(is_earlier ? NAN : flow.value_or(NAN)),
                   static_cast<float>(is_earlier ? NAN : speed.value_or(NAN))});
  };
  for (const Measurement& m : frame)
    see(m.inlet_flow_veh_h, m.inlet_speed_km_h, m.inlet_period.has_value());
  see(frame.back().outlet_flow_veh_h, frame.back().outlet_speed_km_h,
      frame.back().outlet_period.has_value());
  if (recent_.size() > kLongestLag + 1) recent_.pop_back();
  recent_.insert(recent_.begin(), std::move(now));

  const double kept = std::exp(-duration / kVoteMemory);
  lead_ *= kept;
  votes_ *= kept;
  for (std::size_t i = 0; i < frame.size(); ++i) {
    const double length_m =
        std::abs(corridor.stations[i + 1].position_m - corridor.stations[i].position_m);
    for (const bool in_queue : {false, true}) {
      const int cast = vote(i, length_m, duration, in_queue);
      lead_ += cast;
      votes_ += std::abs(cast);
    }
  }
  seems_reversed_ =
      -lead_ > (seems_reversed_ ? kReversedDownTo : kReversedFrom) * std::sqrt(votes_);
}

}  // namespace tailback

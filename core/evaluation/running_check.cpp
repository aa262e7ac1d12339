#include "core/evaluation/running_check.h"

#include <cmath>
#include <numbers>

#include "core/base/archive.h"
#include "core/evaluation/crosscheck.h"
#include "core/evaluation/internal/withholding.h"
#include "core/evaluation/score.h"

namespace tailback {
namespace {

constexpr double kTurn = 3600;
constexpr double kLongestBlind = 300;
constexpr double kCheckMemory = 7 * 86400;

/// The station and both of its neighbours gave a speed for this very interval.
bool can_score(std::span<const Measurement> frame, std::size_t station) {
  const Measurement& before = frame[station - 1];
  const Measurement& after = frame[station];
  return before.inlet_speed_km_h && before.outlet_speed_km_h && after.outlet_speed_km_h &&
         !before.inlet_period && !before.outlet_period && !after.outlet_period;
}

Measurement across(Measurement before, const Measurement& after) {
  before.outlet_flow_veh_h = after.outlet_flow_veh_h;
  before.outlet_speed_km_h = after.outlet_speed_km_h;
  before.outlet_period = after.outlet_period;
  before.ramp_flow_veh_h.insert(after.ramp_flow_veh_h.begin(), after.ramp_flow_veh_h.end());
  before.probes.clear();
  return before;
}

}  // namespace

std::optional<RunningCheck::Errors> RunningCheck::Sums::errors() const {
  if (seconds == 0) return std::nullopt;
  return Errors{std::sqrt(tailback / seconds), std::sqrt(straight_line / seconds), seconds};
}

void RunningCheck::make_shadow(const CorridorConfig& corridor) {
  shadow_.emplace(with_only(corridor, {station_ - 1, station_ + 1}));
}

/// Steps of the golden ratio spread the first few turns over the road, and in time reach all of it.
void RunningCheck::begin_turn(const CorridorConfig& corridor, std::span<const Measurement> frame) {
  shadow_.reset();
  const std::size_t inner = frame.size() - 1;
  const auto first = static_cast<std::size_t>(
      std::fmod(static_cast<double>(turns_ + 1) * std::numbers::phi, 1) * inner);
  for (std::size_t tried = 0; tried < inner; ++tried) {
    station_ = 1 + (first + tried) % inner;
    if (!can_score(frame, station_)) continue;
    ++turns_;
    turn_s_ = blind_s_ = 0;
    return make_shadow(corridor);
  }
}

void RunningCheck::advance(const CorridorConfig& corridor, std::span<const Measurement> frame) {
  if (!shadow_ || turn_s_ >= kTurn || blind_s_ > kLongestBlind) begin_turn(corridor, frame);
  if (!shadow_) return;
  const Measurement shown = across(frame[station_ - 1], frame[station_]);
  const Profile profile = shadow_->advance({&shown, 1}).profiles.front();
  const bool is_warm = turn_s_ >= Crosscheck::kSkipped - kTimeTolerance;
  turn_s_ += shown.duration();
  blind_s_ = can_score(frame, station_) ? 0 : blind_s_ + shown.duration();
  if (!is_warm || blind_s_ > 0) return;

  const auto position = [&](std::size_t station) { return corridor.stations[station].position_m; };
  const double share = (position(station_) - position(station_ - 1)) /
                       (position(station_ + 1) - position(station_ - 1));
  const double inlet = shown.inlet_speed_km_h.value_or(0);
  const double outlet = shown.outlet_speed_km_h.value_or(0);
  const double measured = frame[station_ - 1].outlet_speed_km_h.value_or(0);
  const double estimated = profile.speed_km_h[static_cast<std::size_t>(share * profile.cells())];
  const bool is_congested = std::min({inlet, measured, outlet}) < kCongestedBelowKmH;
  const double kept = std::exp(-shown.duration() / kCheckMemory);
  for (Sums& sums : sums_) {
    const double weight = &sums == sums_.data() || is_congested ? shown.duration() : 0;
    sums = {kept * sums.tailback + weight * std::pow(estimated - measured, 2),
            kept * sums.straight_line +
                weight * std::pow(std::lerp(inlet, outlet, share) - measured, 2),
            kept * sums.seconds + weight};
  }
}

std::string RunningCheck::save() const {
  return to_bytes(turns_, station_, turn_s_, blind_s_, sums_,
                  shadow_ ? shadow_->save() : std::string());
}

void RunningCheck::load(const CorridorConfig& corridor, std::string_view state) {
  std::string shadow;
  from_bytes(state, turns_, station_, turn_s_, blind_s_, sums_, shadow);
  shadow_.reset();
  if (shadow.empty()) return;
  make_shadow(corridor);
  if (shadow_) shadow_->load(shadow);
}

}  // namespace tailback

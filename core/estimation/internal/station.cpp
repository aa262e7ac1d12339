#include "core/estimation/internal/station.h"

namespace tailback::estimation {
namespace {

/// A jam wave runs 6 km in this time.
constexpr double kLongestDelay = 1200;
/// Shorter intervals are pooled, which bounds the history.
constexpr double kShortestSample = 4;

}  // namespace

void Signal::update(const Tuning& tuning, std::optional<double> measured, double duration,
                    double fallback, double fallback_memory) {
  if (!ever_seen()) value = recent_mean = measured.value_or(fallback);
  trend = measured && fresh() ? 2 * (*measured - value) / (*measured + value + 1e-3) : 0;
  if (measured) {
    value = *measured;
    fade(recent_mean, value, duration, tuning.short_memory);
    age = 0;
  } else {
    fade(recent_mean, fallback, duration, fallback_memory);
    fade(value, recent_mean, duration, tuning.short_memory / 2);
    age += duration;
  }
}

void SpeedHistory::add(double speed, double duration) {
  if (samples_.empty() || samples_.back().duration >= kShortestSample) samples_.emplace_back();
  Sample& last = samples_.back();
  last.duration += static_cast<float>(duration);
  last.speed = static_cast<float>(mix(last.speed, speed, std::min(duration / last.duration, 1.0)));
  auto oldest = samples_.end() - 1;
  for (double age = 0; oldest != samples_.begin() && age < kLongestDelay; --oldest) {
    age += oldest->duration;
  }
  samples_.erase(samples_.begin(), oldest);
}

double SpeedHistory::before(double delay) const {
  for (std::size_t i = samples_.size() - 1; i > 0; --i) {
    const double step = (samples_[i].duration + samples_[i - 1].duration) / 2;
    if (delay <= step) return mix(samples_[i].speed, samples_[i - 1].speed, delay / step);
    delay -= step;
  }
  return samples_.front().speed;
}

double SpeedHistory::mean_between(double least_delay, double most_delay) const {
  constexpr int kSamples = 10;
  double sum = 0;
  for (int i = 0; i < kSamples; ++i)
    sum += before(std::max(mix(least_delay, most_delay, (i + 0.5) / kSamples), 0.0));
  return sum / kSamples;
}

}  // namespace tailback::estimation

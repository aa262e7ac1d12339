#include "core/estimation/stations/history.h"

#include "core/estimation/averages.h"

namespace tailback::estimation {
namespace {

/// A jam wave runs 6 km in this time.
constexpr double kLongestDelay = 1200;
/// Shorter intervals are pooled, which bounds the history.
constexpr double kShortestSample = 4;

}  // namespace

void History::add(double value, double duration) {
  if (samples_.empty() || samples_.back().duration >= kShortestSample) samples_.emplace_back();
  Sample& last = samples_.back();
  last.duration += static_cast<float>(duration);
  last.value = static_cast<float>(mix(last.value, value, std::min(duration / last.duration, 1.0)));
  auto oldest = samples_.end() - 1;
  for (double age = 0; oldest != samples_.begin() && age < kLongestDelay; --oldest) {
    age += oldest->duration;
  }
  samples_.erase(samples_.begin(), oldest);
}

void History::amend(double change, double duration) {
  samples_.back().value +=
      static_cast<float>(change * std::min(duration / samples_.back().duration, 1.0));
}

double History::before(double delay) const {
  if (samples_.empty()) return 0;
  for (std::size_t i = samples_.size() - 1; i > 0; --i) {
    const double step = (samples_[i].duration + samples_[i - 1].duration) / 2;
    if (delay <= step) return mix(samples_[i].value, samples_[i - 1].value, delay / step);
    delay -= step;
  }
  return samples_.front().value;
}

double History::mean_between(double least_delay, double most_delay) const {
  constexpr int kSamples = 10;
  double sum = 0;
  for (int i = 0; i < kSamples; ++i)
    sum += before(std::max(mix(least_delay, most_delay, (i + 0.5) / kSamples), 0.0));
  return sum / kSamples;
}

}  // namespace tailback::estimation

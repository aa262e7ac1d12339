#include "core/estimation/knowledge/usual_day.h"

#include <utility>

namespace tailback::estimation {
namespace {

constexpr double kQuarter = 900;
/// Of each kind: a month of working days.
constexpr float kDaysRemembered = 20;

}  // namespace

LocalTime::LocalTime(const TimeZone& zone, double time_s) {
  const double local = time_s + zone.utc_offset_s(time_s);
  const double day = std::floor(local / kDay);
  clock = std::clamp(local - day * kDay, 0.0, kDay - 1);
  // Day 0 was a Thursday.
  const double weekday = day - 7 * std::floor(day / 7);
  kind_of_day = weekday == 2 ? 1 : weekday == 3 ? 2 : 0;
}

void UsualDay::Quarter::add(const Quarter& other) {
  if (other.days <= 0) return;
  const float share = other.days / (days + other.days);
  const float step = other.mean - mean;
  mean += share * step;
  variance = (1 - share) * (variance + share * step * step) + share * other.variance;
  days = std::min(days + other.days, kDaysRemembered);
}

void UsualDay::learn(const LocalTime& time, std::optional<double> value, double duration) {
  const auto number =
      static_cast<std::uint32_t>(time.kind_of_day * kQuarters + time.clock / kQuarter);
  if (number != passing_[1].number) {
    const auto [passed, mean] = std::exchange(passing_[0], std::exchange(passing_[1], {number}));
    if (mean.evidence > 0) {
      std::vector<Quarter>& day = days_.at(passed / kQuarters);
      day.resize(kQuarters);
      day[passed % kQuarters].add(
          {static_cast<float>(mean.value), 0, static_cast<float>(mean.evidence / kQuarter)});
    }
  }
  if (value) passing_[1].mean.add(*value, duration, kQuarter);
}

UsualDay::Usual UsualDay::at(const LocalTime& time) const {
  const std::vector<Quarter>& day = days_[time.kind_of_day];
  if (day.empty()) return {};
  const double place = std::clamp(time.clock / kQuarter - 0.5, 0.0, kQuarters - 1.0);
  const Quarter& before = day[static_cast<std::size_t>(place)];
  const Quarter& after = day[static_cast<std::size_t>(std::ceil(place))];
  const double later = place - std::floor(place);
  const double days = mix(before.days, after.days, later);
  if (days == 0) return {};
  const double share = later * after.days / days;
  return {mix(before.mean, after.mean, share),
          std::sqrt(mix(before.variance, after.variance, share)), days};
}

void UsualDay::merge(const UsualDay& older) {
  for (std::size_t kind = 0; kind < days_.size(); ++kind) {
    if (!older.days_[kind].empty()) days_[kind].resize(kQuarters);
    for (std::size_t i = 0; i < older.days_[kind].size(); ++i) {
      Quarter more = older.days_[kind][i];
      more.days = std::min(more.days, kDaysRemembered - days_[kind][i].days);
      days_[kind][i].add(more);
    }
  }
}

UsualDay UsualDay::shifted(double ahead_s) const {
  // By kind of day: the kind that most often comes before it, itself, and the one after it.
  constexpr std::array<std::array<std::size_t, 3>, LocalTime::kKindsOfDay> kAround{
      {{0, 0, 0}, {0, 1, 2}, {1, 2, 0}}};
  const auto ahead = std::lround(std::clamp(ahead_s, -kDay, kDay) / kQuarter);
  UsualDay moved;
  for (std::size_t kind = 0; kind < days_.size(); ++kind) {
    for (std::size_t i = 0; i < kQuarters; ++i) {
      const std::size_t was = i + kQuarters - ahead;
      const std::vector<Quarter>& day = days_[kAround[kind][was / kQuarters]];
      if (day.empty()) continue;
      moved.days_[kind].resize(kQuarters);
      moved.days_[kind][i] = day[was % kQuarters];
    }
  }
  return moved;
}

}  // namespace tailback::estimation

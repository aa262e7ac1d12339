#include "server/engine/publisher/clock_watch.h"

#include "core/base/time_text.h"
#include "server/base/log.h"

namespace tailback::server {
namespace {

/// A leap second, and what NTP steps in ordinary running, are less.
constexpr double kLeastLeap = 2;
constexpr double kLeapShownFor = 3600;
/// Of the retention time: the most that one stop counts for.
constexpr double kStopShare = 0.1;

}  // namespace

void ClockWatch::start(RetentionClock& clock) {
  const double age_s = options_.retention.age_s;
  const double stopped_s = clock.resume(options_.clock(), kStopShare * age_s);
  if (stopped_s < -kLeastLeap || stopped_s > std::max(age_s, kLeapShownFor)) tell(stopped_s);
  tick();
}

void ClockWatch::tick() {
  const double before_s = options_.steady_clock();
  const Instant now = options_.now();
  // A pause between the readings would pass for a leap.
  if (now.steady_s - before_s > kLeastLeap / 4) return;
  const double offset_s = now.unix_s - now.steady_s;
  const double leap_s = offset_s - offset_s_.value_or(offset_s);
  offset_s_ = offset_s;
  if (std::abs(leap_s) > kLeastLeap) tell(leap_s);
  if (now.steady_s - leapt_at_s_ > kLeapShownFor) metrics_.set(Level::kClockLeap, 0);
}

void ClockWatch::tell(double leap_s) {
  log::warn("the system clock has leapt {} {}, to {}{}. History does not age by that",
            duration_text(std::abs(leap_s)), leap_s > 0 ? "ahead" : "back",
            time_text(std::round(options_.clock())),
            offset_s_ ? "" : ", since the server last ran");
  metrics_.set(Level::kClockLeap, leap_s);
  leapt_at_s_ = options_.steady_clock();
}

}  // namespace tailback::server

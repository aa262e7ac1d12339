#include "core/outlook/congestion_alarm.h"

#include <algorithm>

namespace tailback {
namespace {

constexpr double kStartsAfter = 90;
constexpr double kClearsAfter = 600;
constexpr double kAlarmingQueue = 200;
constexpr double kAlarmingShare = 0.25;

}  // namespace

bool CongestionAlarm::update(const Summary& summary, double duration_s) {
  const double alarming_m = std::min(kAlarmingQueue, kAlarmingShare * summary.length_m);
  if (active_) {
    evidence_s_ = summary.queued_m() < alarming_m / 2 ? evidence_s_ + duration_s : 0;
  } else {
    // Waves that cross a short segment in seconds still add up.
    const bool queued = summary.queued_m() >= alarming_m;
    evidence_s_ = std::max(0.0, evidence_s_ + (queued ? duration_s : -duration_s / 2));
  }
  if (evidence_s_ < (active_ ? kClearsAfter : kStartsAfter)) return false;
  active_ = !active_;
  evidence_s_ = 0;
  return true;
}

}  // namespace tailback

#include "core/outlook/incident_signs.h"

#include <fmt/format.h>

#include <cmath>

namespace tailback {
namespace {

constexpr double kTellingDrop = 0.25;
/// An emptied lane takes this off the telling drop, and each reason to expect a queue adds it.
constexpr double kWeightOfSign = 0.15;
/// Counts wander by about this share.
constexpr double kEverydayDrop = 0.15;
constexpr double kLaneDischargeVehH = 1900;

double to_tens(double flow_veh_h) { return 10 * std::round(flow_veh_h / 10); }

}  // namespace

double IncidentSigns::telling_drop() const {
  const int against = int{is_known_bottleneck} + int{is_queue_usual.value_or(false)};
  return kTellingDrop + kWeightOfSign * (against - int{lane.has_value()});
}

bool IncidentSigns::fits_in_fewer_lanes() const {
  return drop.now_veh_h < kLaneDischargeVehH * (lanes - 1);
}

bool IncidentSigns::tell_of_incident() const {
  const bool is_flow_usual = usual_veh_h && drop.now_veh_h > (1 - kEverydayDrop) * *usual_veh_h;
  if (drop.share() >= telling_drop() && !is_flow_usual) return true;
  return lane && fits_in_fewer_lanes() && !is_known_bottleneck && !is_queue_usual.value_or(false);
}

bool IncidentSigns::is_severe() const { return drop.share() >= telling_drop() + kWeightOfSign; }

bool IncidentSigns::have_passed() const {
  return drop.share() < kEverydayDrop && !lane && !fits_in_fewer_lanes();
}

std::vector<std::string> IncidentSigns::in_words() const {
  std::vector<std::string> words{
      fmt::format("The queue's head has stood for {:.0f} minutes, and the road past it is clear.",
                  stood_s / 60),
      drop.share() < telling_drop()
          ? fmt::format("The flow at {} is only {:.0f} veh/h on {} lanes.", station,
                        to_tens(drop.now_veh_h), lanes)
          : fmt::format("The flow at {} has dropped by {:.0f} %, from {:.0f} to {:.0f} veh/h.",
                        station, 100 * drop.share(), to_tens(drop.lately_veh_h),
                        to_tens(drop.now_veh_h))};
  if (usual_veh_h)
    words.back() += fmt::format(" At this time {:.0f} is usual.", to_tens(*usual_veh_h));
  if (lane) {
    words.push_back(fmt::format(
        "Lane {} at {} carries {:.0f} % of the traffic, down from {:.0f} %.", lane->share.lane,
        lane->station, 100 * lane->share.now, 100 * lane->share.lately));
  }
  if (is_known_bottleneck) words.emplace_back("The place is a known bottleneck.");
  words.emplace_back(!is_queue_usual ? "The corridor does not yet know what is usual at this time."
                     : *is_queue_usual ? "A queue is usual here at this time, but not such a drop."
                                       : "A queue is not usual here at this time.");
  return words;
}

}  // namespace tailback

#include "core/corridor/health/inspector.h"
#include "core/corridor/station_reading.h"

// What the inspector has to say of frames that have closed.

namespace tailback {

void Inspector::amend(std::size_t station, Amendment amendment, Amendment::Kind at_outlet,
                      std::vector<SegmentAmendment>& amendments) const {
  if (station < segments_.size()) amendments.push_back({segments_[station].id, amendment});
  if (station == 0) return;
  amendment.kind = at_outlet;
  amendment.length_m = segments_[station - 1].length_m;
  amendments.push_back({segments_[station - 1].id, amendment});
}

void Inspector::amend_late(std::size_t site, int lane, const Channel::Sample& sample,
                           std::vector<Site>& sites,
                           std::vector<SegmentAmendment>& amendments) const {
  if (site >= config_.stations.size() || sites[site].health.fault() == FaultKind::kOtherRoad)
    return;
  const int lanes = config_.stations[site].lanes;
  Detector& detector = sites[site].detectors[lane];
  Observation seen = sample.seen;
  // Only the neighbours could tell that from a standstill.
  if (looks_stuck(seen)) return;
  const Period period{sample.span.start_s, sample.span.end_s};
  if (!detector.late_repeats) detector.late_repeats.emplace();
  if (const std::optional<Period> frozen = detector.late_repeats->update(seen, period)) {
    for (double from_s = frozen->start_s; from_s < frozen->end_s; from_s += kLongestAmendment) {
      amend(site,
            {.kind = Amendment::Kind::kInletFault,
             .period = {from_s, std::min(from_s + kLongestAmendment, frozen->end_s)},
             .lane = lane},
            Amendment::Kind::kOutletFault, amendments);
    }
    return;
  }
  seen.loop_speed_km_h =
      detector.loop.speed_km_h(seen, lane == kAllLanes ? lanes : 1, config_.vehicle_length_m);
  seen = detector.health.believed(seen).value_or(Observation{});
  if (!seen.speed_km_h && seen.loop_speed_km_h && !seen.impossible)
    seen.speed_km_h = tempered_loop_speed(seen, sample.span.duration(), free_speeds_km_h_[site]);
  // A lane's count alone still adds to those of the other lanes.
  if (!seen.speed_km_h && (!seen.flow_veh_h || lane == kAllLanes)) return;
  amend(site,
        {.kind = Amendment::Kind::kInletReading,
         .period = period,
         .lane = lane,
         .lanes = lanes,
         .flow_veh_h = seen.flow_veh_h,
         .speed_km_h = seen.speed_km_h},
        Amendment::Kind::kOutletReading, amendments);
}

void Inspector::amend_fault(const DetectorEvent& fault, Span frame,
                            std::span<SegmentMeasurement> measurements,
                            const std::vector<Site>& sites,
                            std::vector<SegmentAmendment>& amendments) const {
  const std::size_t station = site_of(fault.station).value_or(sites.size());
  if (station >= config_.stations.size()) return;
  const Site& site = sites[station];

  const DetectorHealth& health = site.detectors[fault.lane].health;
  const double unnoticed_s = fault.kind == FaultKind::kOtherRoad ? site.health.unnoticed_s()
                             : fault.kind == health.fault() && fault.kind != FaultKind::kSilent
                                 ? health.unnoticed_s(frame.duration())
                                 : 0;
  if (unnoticed_s <= frame.duration()) return;
  if (station < measurements.size()) measurements[station].measurement.inlet_discredited = true;
  if (station > 0) measurements[station - 1].measurement.outlet_discredited = true;

  amend(station,
        {.kind = Amendment::Kind::kInletFault,
         .period = {frame.end_s - std::min(unnoticed_s, kLongestAmendment), frame.start_s},
         .lane = fault.lane},
        Amendment::Kind::kOutletFault, amendments);
}

}  // namespace tailback

#include <span>

#include "core/base/time_text.h"
#include "core/corridor/health/internal/frame.h"
#include "core/corridor/station_reading.h"

// What the inspector tells people: the active faults, and the state of each detector.

namespace tailback {
namespace {

std::string reason_for(FaultKind kind, const Detector& detector, bool is_lane) {
  const bool is_counted = kind == FaultKind::kImpossible || kind == FaultKind::kWrongOccupancy ||
                          kind == FaultKind::kWrongSpeed;
  if (!is_lane || is_counted) return std::string(symptom(kind));
  const bool counts_none =
      kind == FaultKind::kDead || !detector.is_known() || detector.health.idle();
  const bool is_filled = !counts_none || detector.health.loses_vehicles();
  return fmt::format("{}; {}", symptom(kind),
                     is_filled ? "its count is filled in from the traffic beside it"
                               : "nothing shows that vehicles use the lane, so it counts as empty");
}

struct Finding {
  FaultKind kind;
  std::string reason;
};

/// To the health rules, detectors whose readings are all refused as late are silent.
Finding finding_of(FaultKind kind, std::span<const Detector> detectors, bool is_lane) {
  for (const Detector& detector : detectors) {
    const std::optional<double> late_s = detector.channel.lateness();
    if (kind != FaultKind::kSilent || !late_s) continue;
    return {FaultKind::kLate, fmt::format("{}: {} after the rest of the corridor",
                                          symptom(FaultKind::kLate), duration_text(*late_s))};
  }
  return {kind, reason_for(kind, detectors.front(), is_lane)};
}

}  // namespace

std::vector<DetectorEvent> Inspector::faults(const std::vector<Site>& sites) const {
  std::vector<DetectorEvent> found;
  const auto add = [&](std::size_t site, int lane, double since_s, const Finding& finding) {
    found.push_back({ids_[site], lane, finding.kind, true, since_s,
                     fmt::format("{} {}", detector_name(ids_[site], lane), finding.reason),
                     segments_at_[site]});
  };
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const Site& site = sites[i];
    const bool is_station = i < config_.stations.size();
    const std::optional<FaultKind> whole = station_fault(site, is_station);
    if (whole) add(i, kAllLanes, site.since_s, finding_of(*whole, site.detectors, false));
    for (int lane = 0; lane < std::ssize(site.detectors) && !whole; ++lane) {
      const Detector& detector = site.detectors[lane];
      const std::optional<FaultKind> kind = detector.health.fault();
      if (!kind || !is_expected(site, lane, is_station)) continue;
      add(i, lane, detector.faulty_since_s,
          finding_of(*kind, {&detector, 1}, is_station && lane != kAllLanes));
    }
    if (!site.balance.broken()) continue;
    const bool counts_more = site.balance.inlet_counts_less() == site.outlet_blamed;
    add(i + (site.outlet_blamed ? 1 : 0), kAllLanes, site.unbalanced_since_s,
        {FaultKind::kImbalance,
         fmt::format("counts far {} vehicles than {}: it miscounts, or an {}-ramp between them is "
                     "missing from the config",
                     counts_more ? "more" : "fewer", ids_[i + (site.outlet_blamed ? 0 : 1)],
                     site.balance.inlet_counts_less() ? "on" : "off")});
    found.back().segments = {segments_[i].id};
  }
  return found;
}

std::vector<DetectorStatus> Inspector::detectors(const std::vector<Site>& sites) const {
  std::vector<DetectorStatus> list;
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const Site& site = sites[i];
    const bool is_station = i < config_.stations.size();
    const std::optional<FaultKind> whole = station_fault(site, is_station);
    for (int lane = 0; lane < std::ssize(site.detectors); ++lane) {
      if (!is_expected(site, lane, is_station)) continue;
      const Detector& detector = site.detectors[lane];
      DetectorStatus& status = list.emplace_back(DetectorStatus{ids_[i], lane, "ok"});
      if (detector.judged_s > 0) {
        status.since_s = whole ? site.since_s : std::max(detector.faulty_since_s, site.since_s);
        status.good_share = detector.good_s / detector.judged_s;
      }
      if (const std::optional<FaultKind> kind = whole ? whole : detector.health.fault()) {
        const Finding finding =
            whole ? finding_of(*kind, site.detectors, false)
                  : finding_of(*kind, {&detector, 1}, is_station && lane != kAllLanes);
        status.state = name_of(finding.kind);
        status.reason = finding.reason;
      } else if (!detector.is_known()) {
        status.state = "waiting";
        status.reason = "has sent no reading yet";
      } else if (detector.health.idle()) {
        status.state = "idle";
        status.reason = "counts no vehicles, and none are missing: closed or unused";
      }
    }
  }
  return list;
}

}  // namespace tailback

#include "core/corridor/health/inspector.h"

#include <cmath>
#include <span>

#include "core/corridor/station_reading.h"
#include "core/segment/measurement_checks.h"

namespace tailback {
namespace {

constexpr std::size_t kWitnessesEachWay = 2;
/// Vehicles a metre of one lane.
constexpr double kJamDensity = 0.15;
constexpr double kFreeSpeedKmH = 50;

using Lanes = std::vector<std::optional<Observation>>;

bool has_count(const std::optional<Observation>& seen) { return seen && seen->flow_veh_h; }

double vehicles_in(const Lanes& lanes, double duration) {
  double vehicles = 0;
  for (std::size_t lane = 1; lane < lanes.size(); ++lane) {
    vehicles += lanes[lane].value_or(Observation{}).vehicles(duration);
  }
  return std::max(vehicles, lanes[kAllLanes].value_or(Observation{}).vehicles(duration));
}

bool is_free(const std::optional<Observation>& seen) {
  return seen && (seen->speed_km_h > kFreeSpeedKmH || seen->occupancy_percent == 0.0);
}

/// Keeps the last bit of a harmonic mean out of files: 84, not 84.00000000000001.
std::optional<double> tidy(std::optional<double> value) {
  return value ? std::optional(std::round(*value * 1e6) / 1e6) : std::nullopt;
}

}  // namespace

Inspector::Inspector(CorridorConfig config)
    : config_(std::move(config)), segments_(segments_of(config_)) {
  for (const StationConfig& station : config_.stations) ids_.push_back(station.id);
  for (const RampConfig& ramp : config_.ramps) ids_.push_back(ramp.id);
  witnesses_.resize(ids_.size());
  const auto is_plain = [](const SegmentConfig& s) {
    return s.ramps.empty() && s.lane_changes.empty();
  };
  for (std::size_t step = 1; step <= kWitnessesEachWay; ++step) {
    for (std::size_t from = 0; from + step <= segments_.size(); ++from) {
      if (!std::ranges::all_of(std::span(segments_).subspan(from, step), is_plain)) continue;
      witnesses_[from].push_back(from + step);
      witnesses_[from + step].push_back(from);
    }
  }
}

std::optional<std::size_t> Inspector::site_of(std::string_view id) const {
  const auto found = std::ranges::find(ids_, id);
  return found == ids_.end() ? std::nullopt : std::optional<std::size_t>(found - ids_.begin());
}

Surroundings Inspector::surroundings(const Frame& frame, std::size_t site, std::size_t lane,
                                     double duration) const {
  const double here = vehicles_in(frame[site], duration);
  Surroundings around{.station_vehicles = here};
  for (std::size_t other = 1; other < frame[site].size(); ++other) {
    around.free_beside = around.free_beside || (other != lane && is_free(frame[site][other]));
  }
  // The busiest, since a witness may be dead as well.
  for (const std::size_t other : witnesses_[site]) {
    const auto& seen = frame[other][lane];
    if (!seen || !seen->flow_veh_h) continue;
    const double there = vehicles_in(frame[other], duration);
    if (around.witness && around.witness->surplus >= there - here) continue;
    const double distance =
        std::abs(config_.stations[other].position_m - config_.stations[site].position_m);
    const int lanes = lane == kAllLanes ? config_.stations[site].lanes : 1;
    around.witness = {seen->vehicles(duration), there - here, kJamDensity * distance * lanes};
  }
  return around;
}

Inspector::Total Inspector::total(const Frame& frame, std::size_t site) const {
  const Lanes& lanes = frame[site];
  Blend blend;
  std::vector<std::size_t> uncounted;
  for (std::size_t lane = 1; lane < lanes.size(); ++lane) {
    if (const auto& seen = lanes[lane]) blend.add(*seen);
    if (!has_count(lanes[lane])) uncounted.push_back(lane);
  }
  Observation sum = blend.sum();
  if (sum.flow_veh_h && uncounted.empty()) return {sum, true, sum.impossible};
  if (const auto& all = lanes[kAllLanes]) return {*all, has_count(all), all->impossible};
  // A ramp's lanes are too unlike each other for one to stand in for another.
  if (site >= config_.stations.size()) sum.flow_veh_h.reset();
  if (!sum.flow_veh_h) return {sum, false, true};

  // A lane without a count takes that of a witness, or else the mean of the others.
  const double mean = *sum.flow_veh_h / static_cast<double>(lanes.size() - 1 - uncounted.size());
  for (const std::size_t lane : uncounted) {
    std::optional<double> flow;
    for (const std::size_t other : witnesses_[site]) {
      if (!flow) flow = frame[other][lane].value_or(Observation{}).flow_veh_h;
    }
    sum.flow_veh_h = sum.flow_veh_h.value_or(0) + flow.value_or(mean);
  }
  return {sum, false, true};
}

void Inspector::weigh(Span span, const std::vector<Total>& totals, std::vector<Site>& sites) const {
  std::vector<std::size_t> newly_broken;
  for (std::size_t i = 0; i < segments_.size(); ++i) {
    const SegmentConfig& segment = segments_[i];
    bool whole = totals[i].whole && totals[i + 1].whole;
    double entered = totals[i].seen.vehicles(span.duration());
    double left = totals[i + 1].seen.vehicles(span.duration());
    for (const RampConfig& ramp : segment.ramps) {
      const auto site = site_of(ramp.id);
      whole = whole && site && totals[*site].whole;
      if (!site) continue;
      (ramp.kind == RampKind::kOn ? entered : left) += totals[*site].seen.vehicles(span.duration());
    }
    Balance& balance = sites[i].balance;
    const auto is_out = [](const Detector& detector) { return !detector.health.trusted(); };
    if (std::ranges::any_of(sites[i].detectors, is_out) ||
        std::ranges::any_of(sites[i + 1].detectors, is_out)) {
      balance = {};  // That fault explains it.
    } else if (whole) {
      const bool was_broken = balance.broken();
      balance.update(entered, left, span.duration(), kJamDensity * segment.length_m * segment.lanes,
                     config_.max_imbalance);
      if (balance.broken() && !was_broken) newly_broken.push_back(i);
    }
  }
  // A station that agrees with its other neighbour is cleared. Else it is the one that counts
  // less, as loops miss more vehicles than they invent.
  for (const std::size_t i : newly_broken) {
    const double tolerance = config_.max_imbalance / 2;
    const bool inlet_cleared = i > 0 && sites[i - 1].balance.agrees(tolerance);
    const bool outlet_cleared = i + 1 < segments_.size() && sites[i + 1].balance.agrees(tolerance);
    const bool inlet_accused = i > 0 && sites[i - 1].balance.disagrees(tolerance);
    const bool outlet_accused = sites[i + 1].balance.disagrees(tolerance);
    const int lean = inlet_cleared + outlet_accused - outlet_cleared - inlet_accused;
    sites[i].outlet_blamed = lean == 0 ? !sites[i].balance.inlet_counts_less() : lean > 0;
    sites[i].unbalanced_since_s = span.end_s;
  }
}

Measurement Inspector::measure(Span span, std::size_t segment, const std::vector<Total>& totals,
                               const Site& inlet) const {
  const Total& in = totals[segment];
  const Total& out = totals[segment + 1];
  Measurement m{.start_s = span.start_s,
                .end_s = span.end_s,
                .inlet_flow_veh_h = tidy(in.seen.flow_veh_h),
                .outlet_flow_veh_h = tidy(out.seen.flow_veh_h),
                .outlet_speed_km_h = tidy(out.seen.speed_km_h),
                .inlet_speed_km_h = tidy(in.seen.speed_km_h),
                .degraded = in.degraded || out.degraded || inlet.balance.broken()};
  if (inlet.balance.broken()) {
    (inlet.outlet_blamed ? m.outlet_flow_veh_h : m.inlet_flow_veh_h).reset();
  }
  const double top_flow = highest_flow_veh_h(segments_[segment].lanes, span.duration());
  for (std::optional<double>* flow : {&m.inlet_flow_veh_h, &m.outlet_flow_veh_h}) {
    if (*flow > top_flow) flow->reset();
  }
  for (const RampConfig& ramp : segments_[segment].ramps) {
    const auto site = site_of(ramp.id);
    if (!site) continue;
    const auto& flow = totals[*site].seen.flow_veh_h;
    if (flow && *flow <= top_flow) m.ramp_flow_veh_h[ramp.id] = *flow;
    m.degraded = m.degraded || totals[*site].degraded;
  }
  return m;
}

void Inspector::settle(Span span, std::vector<Site>& sites,
                       std::vector<SegmentMeasurement>& measurements) const {
  Frame frame(sites.size());
  for (std::size_t site = 0; site < sites.size(); ++site) {
    for (Detector& detector : sites[site].detectors) {
      frame[site].push_back(detector.channel.settle(span));
    }
  }
  Frame trusted = frame;
  for (std::size_t site = 0; site < sites.size(); ++site) {
    for (std::size_t lane = 0; lane < frame[site].size(); ++lane) {
      const auto& seen = frame[site][lane];
      if (!seen) continue;
      auto& [channel, health, since_s] = sites[site].detectors[lane];
      const auto before = health.fault();
      health.update(*seen, span.duration(), channel.interval(),
                    surroundings(frame, site, lane, span.duration()));
      if (health.fault() != before) since_s = span.end_s;
      if (!health.trusted()) trusted[site][lane].reset();
    }
  }
  std::vector<Total> totals;
  for (std::size_t site = 0; site < sites.size(); ++site) {
    Total& sum = totals.emplace_back(total(trusted, site));
    // A ramp need not have detectors.
    const bool unmeasured =
        std::ranges::none_of(frame[site], [](const auto& seen) { return seen.has_value(); });
    if (site >= config_.stations.size() && unmeasured) sum.degraded = false;
  }
  weigh(span, totals, sites);
  for (std::size_t i = 0; i < segments_.size(); ++i) {
    measurements.push_back({segments_[i].id, measure(span, i, totals, sites[i])});
  }
}

std::vector<std::string> Inspector::segments_at(std::size_t site) const {
  std::vector<std::string> ids;
  for (std::size_t i = 0; i < segments_.size(); ++i) {
    const bool at_an_end = site < config_.stations.size() && (site == i || site == i + 1);
    if (at_an_end || std::ranges::count(segments_[i].ramps, ids_[site], &RampConfig::id) > 0) {
      ids.push_back(segments_[i].id);
    }
  }
  return ids;
}

std::vector<DetectorEvent> Inspector::faults(const std::vector<Site>& sites) const {
  std::vector<DetectorEvent> found;
  const auto add = [&](std::size_t site, int lane, FaultKind kind, double since_s,
                       std::vector<std::string> segments) {
    found.push_back({ids_[site], lane, kind, true, since_s,
                     fmt::format("{} {}", detector_name(ids_[site], lane), symptom(kind)),
                     std::move(segments)});
  };
  for (std::size_t site = 0; site < sites.size(); ++site) {
    for (int lane = 0; const Detector& detector : sites[site].detectors) {
      if (const auto kind = detector.health.fault()) {
        add(site, lane, *kind, detector.faulty_since_s, segments_at(site));
      }
      ++lane;
    }
    if (sites[site].balance.broken()) {
      add(site + (sites[site].outlet_blamed ? 1 : 0), kAllLanes, FaultKind::kImbalance,
          sites[site].unbalanced_since_s, {segments_[site].id});
    }
  }
  return found;
}

}  // namespace tailback

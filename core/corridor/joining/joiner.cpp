#include "core/corridor/joining/joiner.h"

#include <span>
#include <utility>

#include "core/segment/archive.h"
#include "core/segment/checksum.h"
#include "core/segment/measurement_checks.h"
#include "core/segment/state_version.h"

namespace tailback {
namespace {

constexpr int kMostRampLanes = 4;

std::vector<Site> new_sites(const CorridorConfig& config) {
  std::vector<Site> sites(config.stations.size() + config.ramps.size(),
                          {.detectors = std::vector<Detector>(1)});
  for (std::size_t i = 0; i < config.stations.size(); ++i) {
    sites[i].detectors.resize(1 + config.stations[i].lanes);
  }
  return sites;
}

Channel::Sample to_sample(const StationReading& reading, int lanes, double vehicle_length_m) {
  const Span span{reading.start_s, reading.end_s};
  const Observation raw{flow_veh_h(reading), reading.speed_km_h, reading.occupancy_percent};
  return {span, screened(raw, lanes, span.duration(), vehicle_length_m),
          checksum(std::array{span.start_s, span.end_s, raw.flow_veh_h.value_or(-1),
                              raw.speed_km_h.value_or(-1), raw.occupancy_percent.value_or(-1)})};
}

double middle(Span span) { return span.start_s + span.duration() / 2; }

template <class Test>
bool any_channel(const Site& site, Test test) {
  return std::ranges::any_of(site.detectors, test, &Detector::channel);
}

bool is_same_fault(const DetectorEvent& a, const DetectorEvent& b) {
  return std::tie(a.station, a.lane, a.kind) == std::tie(b.station, b.lane, b.kind) &&
         (a.kind != FaultKind::kImbalance || a.segments == b.segments);
}

}  // namespace

Joiner::Joiner(CorridorConfig config)
    : inspector_(std::move(config)), sites_(new_sites(inspector_.config())) {}

Joiner::Verdict Joiner::take(const StationReading& reading, Output& output) {
  const auto site = inspector_.site_of(reading.station);
  if (!site) return Verdict::kUnknownStation;
  const bool is_ramp = *site >= config().stations.size();
  const int lanes = is_ramp ? kMostRampLanes : config().stations[*site].lanes;
  validate(reading, lanes);
  // A ramp's lanes are not known, and only its flow is used.
  const Channel::Sample sample =
      to_sample(reading, reading.lane == kAllLanes ? lanes : 1, config().vehicle_length_m);

  std::vector<Detector>& detectors = sites_[*site].detectors;
  if (reading.lane >= std::ssize(detectors)) detectors.resize(reading.lane + 1);
  Channel& channel = detectors[reading.lane].channel;
  if (const Channel::Match match = channel.match(sample); match != Channel::Match::kNone) {
    return match == Channel::Match::kSame ? Verdict::kDuplicate : Verdict::kConflict;
  }
  if (joined_until_s_ && reading.end_s - kJitter * sample.span.duration() <= *joined_until_s_) {
    if (reading.end_s + config().wait_s >= *joined_until_s_) channel.wake();
    return Verdict::kLate;
  }
  channel.add(sample, config().wait_s);

  const auto before = joined_until_s_;
  while (const auto frame = next_frame()) {
    if (!(is_complete(*frame) && !is_lone_jump(*frame)) && !is_overdue(*frame)) break;
    close(*frame, output);
  }
  if (joined_until_s_ != before) {
    for (Site& each : sites_) {
      for (Detector& detector : each.detectors) detector.channel.mark_stale();
    }
  }
  return Verdict::kAccepted;
}

void Joiner::finish(Output& output) {
  while (const auto frame = next_frame()) close(*frame, output);
}

std::optional<Span> Joiner::next_frame() const {
  // Of each station's detectors, the first reading that is mostly still to be joined.
  std::vector<Span> firsts;
  for (const Site& site : std::span(sites_).first(config().stations.size())) {
    for (const Detector& detector : site.detectors) {
      const auto& waiting = detector.channel.waiting();
      const auto first = std::ranges::find_if(
          waiting, [&](const auto& sample) { return middle(sample.span) >= joined_until_s_; });
      if (first != waiting.end()) firsts.push_back(first->span);
    }
  }
  if (firsts.empty()) return std::nullopt;
  const auto starts_by = [](double time_s) {
    return [time_s](Span span) { return span.start_s - time_s < span.duration() / 2; };
  };
  double start_s = std::ranges::min(firsts, {}, &Span::start_s).start_s;
  if (joined_until_s_ && std::ranges::any_of(firsts, starts_by(*joined_until_s_))) {
    start_s = *joined_until_s_;
  }
  const double end_s = std::ranges::find_if(firsts, starts_by(start_s))->end_s;
  return Span{start_s, std::clamp(end_s, start_s + kShortestInterval, start_s + kLongestInterval)};
}

bool Joiner::is_complete(Span frame) const {
  const auto is_done = [&](const Detector& d) {
    return d.channel.idle() || d.channel.covers(frame);
  };
  return std::ranges::all_of(sites_, [&](const Site& site) {
    if (joined_until_s_) return std::ranges::all_of(site.detectors, is_done);
    // At first nobody knows whether a station reports its lanes or their total.
    const auto lanes = std::span(site.detectors).subspan(1);
    return is_done(site.detectors[kAllLanes]) ||
           (!lanes.empty() && std::ranges::all_of(lanes, is_done));
  });
}

/// One station whose clock runs ahead must not drag the others along. So it takes half of the
/// stations, or one that has filled the wait while nothing else moved.
bool Joiner::is_overdue(Span frame) const {
  const double wait = config().wait_s;
  const auto is_fresh = [](const Channel::Sample& sample) { return sample.fresh; };
  const auto is_near = [&](const Channel::Sample& sample) {
    return sample.span.start_s < frame.end_s + 2 * (wait + sample.span.duration());
  };
  int active = 0;
  int ahead = 0;
  for (const Site& site : std::span(sites_).first(config().stations.size())) {
    if (any_channel(site, [&](const Channel& c) { return c.is_ahead(frame, wait, is_fresh); })) {
      return true;
    }
    if (!any_channel(site, [](const Channel& c) { return !c.idle(); })) continue;
    ++active;
    ahead += any_channel(site, [&](const Channel& c) { return c.is_ahead(frame, wait, is_near); });
  }
  return ahead > 0 && 2 * ahead >= active;
}

/// A frame beyond a long gap may be a clock error, until a reading follows it.
bool Joiner::is_lone_jump(Span frame) const {
  if (!joined_until_s_ || frame.start_s <= *joined_until_s_ + config().wait_s) return false;
  return std::ranges::none_of(sites_, [&](const Site& site) {
    return any_channel(site, [&](const Channel& channel) {
      return channel.waiting().size() > 1 && middle(channel.waiting().back().span) > frame.end_s;
    });
  });
}

void Joiner::close(Span frame, Output& output) {
  const std::vector<DetectorEvent> before = faults();
  inspector_.settle(frame, sites_, output.measurements);
  joined_until_s_ = frame.end_s;
  report_changes(before, output);
}

void Joiner::report_changes(const std::vector<DetectorEvent>& before, Output& output) const {
  const std::vector<DetectorEvent> now = faults();
  const auto lacks = [](const std::vector<DetectorEvent>& faults, const DetectorEvent& fault) {
    return std::ranges::none_of(faults, [&](const auto& f) { return is_same_fault(f, fault); });
  };
  for (const DetectorEvent& fault : before) {
    if (!lacks(now, fault)) continue;
    DetectorEvent& end = output.events.emplace_back(fault);
    end.starts = false;
    end.time_s = joined_until_s_.value_or(0);
    end.message = fmt::format("{} is no longer flagged as {}",
                              detector_name(fault.station, fault.lane), name_of(fault.kind));
  }
  for (const DetectorEvent& fault : now) {
    if (lacks(before, fault)) output.events.push_back(fault);
  }
}

void Joiner::reconfigure(CorridorConfig config, Output& output) {
  const std::vector<DetectorEvent> before = faults();
  const Inspector old = std::exchange(inspector_, Inspector(std::move(config)));
  std::vector<Site> old_sites = std::exchange(sites_, new_sites(this->config()));
  const auto keep = [&](std::size_t site, const std::string& id, bool is_ramp) {
    const auto was = old.site_of(id);
    if (!was || (*was >= old.config().stations.size()) != is_ramp) return;
    if (is_ramp || old_sites[*was].detectors.size() == sites_[site].detectors.size()) {
      sites_[site].detectors = std::move(old_sites[*was].detectors);
    }
  };
  std::size_t site = 0;
  for (const StationConfig& station : this->config().stations) keep(site++, station.id, false);
  for (const RampConfig& ramp : this->config().ramps) keep(site++, ramp.id, true);
  report_changes(before, output);
}

std::string Joiner::save() const { return with_version(to_bytes(joined_until_s_, sites_)); }

void Joiner::load(std::string_view bytes) {
  from_bytes(split_version(bytes).body, joined_until_s_, sites_);
}

std::string_view explanation(Joiner::Verdict verdict) {
  constexpr auto kTexts = std::to_array<std::string_view>(
      {"", "the same reading was taken before", "other values were taken for this interval",
       "the corridor has moved past this interval", "the corridor has no such station or ramp"});
  return kTexts.at(static_cast<std::size_t>(verdict));
}

}  // namespace tailback

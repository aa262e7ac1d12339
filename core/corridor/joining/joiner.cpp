#include "core/corridor/joining/joiner.h"

#include <cmath>
#include <utility>

#include "core/base/archive.h"
#include "core/base/checksum.h"
#include "core/base/state_version.h"
#include "core/corridor/joining/internal/framing.h"
#include "core/corridor/probes/late_probe.h"
#include "core/segment/measurement_checks.h"

namespace tailback {
namespace {

/// So that a few probes with a wrong clock do not make the stations' readings late.
constexpr double kLongestProbeStep = 120;
/// A frame that probes close waits this long for the late ones.
constexpr double kProbeDelay = 60;
/// Bounds the number of frames that one probe closes.
constexpr double kShortestProbeFrame = 10;

std::vector<Site> new_sites(const CorridorConfig& config) {
  std::vector<Site> sites(config.stations.size() + config.ramps.size(),
                          {.detectors = std::vector<Detector>(1)});
  for (std::size_t i = 0; i < config.stations.size(); ++i) {
    sites[i].detectors.resize(1 + config.stations[i].lanes);
  }
  return sites;
}

Channel::Sample to_sample(const StationReading& reading, int lanes) {
  const Span span{reading.start_s, reading.end_s};
  const Observation raw{flow_veh_h(reading), reading.speed_km_h, reading.occupancy_percent};
  return {span, screened(raw, lanes, span.duration()),
          checksum(std::array{span.start_s, span.end_s, raw.flow_veh_h.value_or(-1),
                              raw.speed_km_h.value_or(-1), raw.occupancy_percent.value_or(-1)})};
}

Joiner::Verdict verdict_of(Channel::Match match) {
  return match == Channel::Match::kSame ? Joiner::Verdict::kDuplicate : Joiner::Verdict::kConflict;
}

bool is_same_fault(const DetectorEvent& a, const DetectorEvent& b) {
  return std::tie(a.station, a.lane, a.kind) == std::tie(b.station, b.lane, b.kind) &&
         (a.kind != FaultKind::kImbalance || a.segments == b.segments);
}

}  // namespace

Joiner::Joiner(CorridorConfig config)
    : inspector_(std::move(config)), sites_(new_sites(inspector_.config())) {
  probes_.set_road(inspector_.config());
}

Joiner::Verdict Joiner::take(const StationReading& reading, Output& output) {
  return take_arrived(reading, std::nullopt, output);
}

Joiner::Verdict Joiner::take(const StationReading& reading, double arrived_s, Output& output) {
  return take_arrived(reading, arrived_s, output);
}

Joiner::Verdict Joiner::take_arrived(const StationReading& reading, std::optional<double> arrived_s,
                                     Output& output) {
  const auto site = inspector_.site_of(reading.station);
  if (!site) return Verdict::kUnknownStation;
  const bool is_ramp = *site >= config().stations.size();
  const int lanes = is_ramp ? kMostRampLanes : config().stations[*site].lanes;
  validate(reading, lanes);
  // A ramp's lanes are not known, and only its flow is used.
  const Channel::Sample sample = to_sample(reading, reading.lane == kAllLanes ? lanes : 1);
  const double interval = sample.span.duration();

  std::vector<Detector>& detectors = sites_[*site].detectors;
  if (reading.lane >= std::ssize(detectors)) detectors.resize(reading.lane + 1);
  Channel& channel = detectors[reading.lane].channel;
  if (const auto match = channel.match(sample); match != Channel::Match::kNone)
    return verdict_of(match);
  if (joined_until_s_ && reading.end_s - kJitter * interval <= *joined_until_s_) {
    if (const auto match = channel.recall(sample); match != Channel::Match::kNone)
      return verdict_of(match);
    const double late_s = *joined_until_s_ - reading.end_s;
    if (late_s >= interval || !framing().is_slow(interval, {})) {
      note_late(channel, std::max(late_s, 0.0));
      if (late_s <= kLatestAmendment)
        inspector_.amend_late(*site, reading.lane, sample, sites_, output.amendments);
      return Verdict::kLate;
    }
  }
  silence_ = {reading.end_s, 0, reading.end_s};
  channel.add(sample, config().wait_s);
  const std::uint64_t turn = turn_.of(*site, arrived_s.value_or(reading.end_s), interval);
  channel.heard_in(turn, interval);
  const double delay_s = arrived_s.value_or(INFINITY) - reading.end_s;
  channel.note_lead(!joined_until_s_ || reading.end_s - *joined_until_s_ > config().wait_s, turn,
                    delay_s >= -interval && delay_s <= kLiveWithin);
  if (channel.waited() > 0 || channel.led() > 0 ||
      channel.waiting().size() >= Channel::kMostWaiting / 2 || !lacks_a_detector()) {
    close_frames(false, output);
  }
  return Verdict::kAccepted;
}

void Joiner::note_late(Channel& channel, double late_s) {
  // The stations are back, so probes stop closing frames ahead of them. Not so if they stay late.
  if (silence_.lasted_s > 0 && !channel.lateness())
    silence_ = {joined_until_s_.value_or(0), 0, joined_until_s_.value_or(0)};
  if (late_s <= config().wait_s) channel.came_late(late_s);
  if (channel.missed() > 0) channel.note_refusal(late_s);
}

Joiner::Verdict Joiner::take(const Probe& probe, Output& output) {
  validate(probe, config());
  const ProbePool::Verdict verdict = probes_.add(probe, joined_until_s_);
  if (verdict == ProbePool::Verdict::kLate && probe.end_s + kLatestAmendment >= joined_until_s_)
    amend_by_probe(probe, config(), output.amendments);
  if (verdict != ProbePool::Verdict::kAccepted)
    return verdict == ProbePool::Verdict::kLate ? Verdict::kLate : Verdict::kDuplicate;
  if (frame_length_s_ > 0) go_on_by_probes(probe.due_s(), output);
  return Verdict::kAccepted;
}

void Joiner::go_on_by_probes(double time_s, Output& output) {
  silence_.lasted_s += std::clamp(time_s - silence_.latest_probe_s, 0.0, kLongestProbeStep);
  silence_.latest_probe_s = std::max(silence_.latest_probe_s, time_s);
  const double reached_s = silence_.since_s + silence_.lasted_s - kProbeDelay;
  const double waited_s = silence_.lasted_s - kLongestProbeStep;
  if (waited_s <= config().wait_s || joined_until_s_.value_or(0) + frame_length_s_ > reached_s)
    return;
  for (const Site& site : sites_) {
    for (const Detector& detector : site.detectors) {
      if (waited_s <= 2 * detector.channel.latest_interval()) return;
    }
  }
  close_frames(true, output);
  // The latest reading may lie far beyond the last frame, which no probe has seen.
  double start_s = joined_until_s_.value_or(0);
  if (silence_.since_s - start_s > kLongestInterval) start_s = silence_.since_s;
  const double length_s = std::max(frame_length_s_, kShortestProbeFrame);
  for (; start_s + length_s <= reached_s; start_s += length_s)
    close_frame({start_s, start_s + length_s}, output);
}

std::uint64_t Joiner::Turn::of(std::uint64_t from_site, double now_s, double interval) {
  const bool together = now_s == arrived_s;
  is_shared = together && (is_shared || from_site != site);
  if (is_shared || from_site != site || std::abs(now_s - started_s) >= interval / 2) {
    ++number;
    started_s = now_s;
  }
  site = from_site;
  arrived_s = now_s;
  return number;
}

Framing Joiner::framing() const {
  return {sites_, config().stations.size(), joined_until_s_, config().wait_s};
}

/// The search goes on where it last stopped, so a frame costs one pass and not one for each
/// reading.
bool Joiner::lacks_a_detector() {
  if (!joined_until_s_) return false;
  for (std::size_t tried = 0; tried < sites_.size(); ++tried, ++lacking_site_) {
    lacking_site_ %= sites_.size();
    for (const Detector& detector : sites_[lacking_site_].detectors) {
      const Channel& channel = detector.channel;
      if (!channel.idle() && !channel.slow() && channel.waiting().empty()) return true;
    }
  }
  return false;
}

void Joiner::finish(Output& output) { close_frames(true, output); }

void Joiner::close_frame(Span frame, Output& output) {
  const std::vector<DetectorEvent> known = faults();
  inspector_.settle(frame, sites_, output.measurements);
  const auto measurements = std::span(output.measurements).last(config().stations.size() - 1);
  probes_.settle(config(), measurements);
  joined_until_s_ = frame.end_s;
  frame_length_s_ = frame.duration();
  const std::size_t told = output.events.size();
  report_changes(known, output);
  for (const DetectorEvent& event : std::span(output.events).subspan(told)) {
    if (event.starts) inspector_.amend_fault(event, frame, measurements, sites_, output.amendments);
  }
}

void Joiner::close_frames(bool all, Output& output) {
  const auto each_channel = [this](const auto& action) {
    for (Site& site : sites_) {
      for (Detector& detector : site.detectors) action(detector.channel);
    }
  };
  const auto before = joined_until_s_;
  for (;;) {
    const Framing now = framing();
    const std::optional<Span> frame = now.next_frame();
    if (!frame || !(all || now.may_close(*frame))) break;
    each_channel([&](Channel& channel) {
      channel.set_slow(now.is_slow(channel.latest_interval(), *frame));
      channel.mark_stale();
    });
    close_frame(*frame, output);
  }
  if (joined_until_s_ == before) return;
  // One lost reading must not cost the next as well, by a frame that closes just before it comes.
  each_channel([](Channel& channel) {
    if (channel.missed() == 1 && channel.interval() > 0) channel.wake();
  });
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
  probes_.forget_vehicles();
  probes_.set_road(this->config());
  std::vector<Site> old_sites = std::exchange(sites_, new_sites(this->config()));
  const auto keep = [&](std::size_t site, const std::string& id, bool is_ramp) {
    const auto was = old.site_of(id);
    if (!was || (*was >= old.config().stations.size()) != is_ramp) return;
    if (is_ramp || old_sites[*was].detectors.size() == sites_[site].detectors.size()) {
      sites_[site].detectors = std::move(old_sites[*was].detectors);
      sites_[site].health = old_sites[*was].health;
      sites_[site].health.forget_neighbours();
    }
  };
  std::size_t site = 0;
  for (const StationConfig& station : this->config().stations) keep(site++, station.id, false);
  for (const RampConfig& ramp : this->config().ramps) keep(site++, ramp.id, true);
  report_changes(before, output);
}

template <class Archive>
void Joiner::serialize_additions(Archive& archive, std::uint32_t version) {
  archive(turn_.number, turn_.site, turn_.started_s, turn_.arrived_s, turn_.is_shared);
  archive(probes_, silence_.since_s, silence_.lasted_s, silence_.latest_probe_s, frame_length_s_);
  for (Site& site : sites_) site.serialize_additions(archive);
  if (version < 3) return;
  probes_.screen().serialize_additions(archive);
  for (Site& site : sites_) site.health.serialize_additions(archive);
  probes_.serialize_additions(archive);
  for (Site& site : sites_) {
    for (Detector& detector : site.detectors) {
      detector.channel.serialize_timing(archive);
      archive(detector.late_repeats);
    }
  }
}

std::string Joiner::save() const {
  std::ostringstream stream;
  cereal::BinaryOutputArchive archive(stream);
  archive(joined_until_s_, sites_);
  // Saving changes nothing, but shares its code with loading.
  const_cast<Joiner&>(*this).serialize_additions(archive, kStateVersion);
  return with_version(std::move(stream).str());
}

void Joiner::load(std::string_view bytes) {
  const auto [version, body] = split_version(bytes);
  std::istringstream stream{std::string(body)};
  cereal::BinaryInputArchive archive(stream);
  sites_.clear();
  archive(joined_until_s_, sites_);
  if (version > 1) serialize_additions(archive, version);
}

std::string_view explanation(Joiner::Verdict verdict) {
  constexpr auto kTexts = std::to_array<std::string_view>(
      {"", "the same reading was taken before", "other values were taken for this interval",
       "the corridor has moved past this interval", "the corridor has no such station or ramp"});
  return kTexts.at(static_cast<std::size_t>(verdict));
}

}  // namespace tailback

#include "core/estimation/corridor_timeline.h"

#include "core/base/archive.h"
#include "core/base/state_version.h"
#include "core/estimation/internal/chain.h"
#include "core/segment/measurement_checks.h"

namespace tailback {
namespace {

using estimation::Chain;
using estimation::Extent;

/// Without the lane changes that follow from the stations' lanes alone. Nothing says where those
/// are, and most are the lanes of a ramp, so the model is left to find its own bottlenecks.
std::vector<SegmentConfig> modelled_segments(const CorridorConfig& corridor) {
  std::vector<SegmentConfig> segments = segments_of(corridor);
  for (SegmentConfig& segment : segments) {
    const auto given = std::ranges::find(corridor.segments, segment.id, &SegmentConfig::id);
    if (given == corridor.segments.end() || given->lane_changes.empty())
      segment.lane_changes.clear();
  }
  return segments;
}

}  // namespace

CorridorTimeline::CorridorTimeline(const CorridorConfig& corridor)
    : CorridorTimeline(corridor, estimation::kTuning) {}

CorridorTimeline::CorridorTimeline(const CorridorConfig& corridor, const estimation::Tuning& tuning)
    : tuning_(&tuning),
      chain_(std::make_unique<Chain>(tuning, modelled_segments(corridor), Extent::kCorridor)) {}

CorridorTimeline::CorridorTimeline(const CorridorTimeline& other)
    : tuning_(other.tuning_),
      chain_(std::make_unique<Chain>(*other.chain_)),
      end_s_(other.end_s_) {}

CorridorTimeline::CorridorTimeline(CorridorTimeline&& other) noexcept = default;
CorridorTimeline& CorridorTimeline::operator=(CorridorTimeline&& other) noexcept = default;
CorridorTimeline::~CorridorTimeline() = default;

void CorridorTimeline::restart() {
  chain_ = std::make_unique<Chain>(*tuning_, chain_->segments(), Extent::kCorridor);
}

CorridorTimeline::Step CorridorTimeline::advance(std::span<const Measurement> frame) {
  const double gap = frame.front().start_s - end_s_.value_or(frame.front().start_s);
  if (std::abs(gap) > Timeline::kLongestCoast) {
    restart();
  } else if (gap >= kShortestInterval) {
    coast(gap);
  }
  Step step{chain_->advance(frame)};
  if (!std::ranges::all_of(step.profiles, is_physical)) {
    // The frame may be the cause, so the new estimator starts without it.
    restart();
    step = {coast(frame.front().duration()), true};
  }
  const auto first = std::ranges::find_if_not(frame, is_silent);
  const auto end = std::find_if_not(frame.rbegin(), frame.rend(), is_silent).base();
  for (auto each = frame.begin(); each != frame.end(); ++each)
    step.bridged.push_back(each >= first && each < end);
  end_s_ = frame.front().end_s;
  return step;
}

std::vector<Profile> CorridorTimeline::coast(double duration) {
  if (end_s_) *end_s_ += duration;
  return chain_->coast(duration);
}

CorridorTimeline::Outlook CorridorTimeline::look_ahead(double horizon_s) && {
  Outlook outlook;
  outlook.frame_s = chain_->look_ahead(horizon_s, outlook.frames);
  return outlook;
}

void CorridorTimeline::reconfigure(const CorridorConfig& corridor) {
  auto chain = std::make_unique<Chain>(*tuning_, modelled_segments(corridor), Extent::kCorridor);
  chain->carry_over(*chain_);
  chain_ = std::move(chain);
}

std::string CorridorTimeline::save() const {
  return with_version(to_bytes(end_s_, chain_->save()));
}

void CorridorTimeline::load(std::string_view state) {
  std::optional<double> end_s;
  std::string chain;
  from_bytes(split_version(state).body, end_s, chain);
  chain_->load(chain);
  end_s_ = end_s;
}

}  // namespace tailback

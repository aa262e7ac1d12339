#include "core/estimation/corridor_timeline.h"

#include "core/base/archive.h"
#include "core/base/state_version.h"
#include "core/base/units.h"
#include "core/estimation/forecast/look_ahead.h"
#include "core/estimation/knowledge/teaching.h"
#include "core/estimation/pipeline/pipeline.h"
#include "core/segment/measurement_checks.h"

namespace tailback {

using estimation::Layout;
using estimation::Pipeline;

CorridorTimeline::CorridorTimeline(const CorridorConfig& corridor)
    : CorridorTimeline(corridor, estimation::kTuning) {}

CorridorTimeline::CorridorTimeline(const CorridorConfig& corridor, ModelFactory models)
    : pipeline_(
          std::make_unique<Pipeline>(Layout(estimation::kTuning, corridor, std::move(models)))) {}

CorridorTimeline::CorridorTimeline(const CorridorConfig& corridor, const estimation::Tuning& tuning)
    : pipeline_(std::make_unique<Pipeline>(Layout(tuning, corridor, {}))) {}

CorridorTimeline::CorridorTimeline(const CorridorTimeline& other)
    : pipeline_(std::make_unique<Pipeline>(*other.pipeline_)), end_s_(other.end_s_) {}

CorridorTimeline::CorridorTimeline(CorridorTimeline&& other) noexcept = default;
CorridorTimeline& CorridorTimeline::operator=(CorridorTimeline&& other) noexcept = default;
CorridorTimeline::~CorridorTimeline() = default;

void CorridorTimeline::cross_gap(std::span<const Measurement> frame) {
  const double gap = frame.front().start_s - end_s_.value_or(frame.front().start_s);
  if (std::abs(gap) > Timeline::kLongestCoast) {
    pipeline_->forget_traffic();
  } else if (gap >= kShortestInterval) {
    coast(gap);
  }
}

CorridorTimeline::Step CorridorTimeline::advance(std::span<const Measurement> frame) {
  cross_gap(frame);
  Step step{pipeline_->advance(frame)};
  if (!std::ranges::all_of(step.profiles, is_physical)) {
    // The frame may be the cause, so the estimator starts again without it.
    pipeline_->forget_traffic();
    if (!estimation::is_finite(pipeline_->knowledge)) *pipeline_ = Pipeline(pipeline_->layout());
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
  return pipeline_->coast(duration);
}

CorridorTimeline::Outlook CorridorTimeline::look_ahead(double horizon_s) && {
  return estimation::look_ahead(std::move(*pipeline_), horizon_s);
}

std::vector<CorridorTimeline::Usual> CorridorTimeline::usual_at(double time_s) const {
  const estimation::LocalTime time(pipeline_->layout().zone, time_s);
  std::vector<Usual> all;
  for (const estimation::StationKnowledge& station : pipeline_->knowledge.stations) {
    const auto speed = station.habits[estimation::kSpeed].usual.at(time);
    const auto flow = station.habits[estimation::kFlow].usual.at(time);
    all.push_back({speed.mean / units::kKmH, flow.mean / units::kVehH, speed.sd / units::kKmH,
                   flow.sd / units::kVehH, speed.days});
  }
  return all;
}

void CorridorTimeline::study(std::span<const Measurement> frame) {
  cross_gap(frame);
  pipeline_->study(frame);
  end_s_ = frame.front().end_s;
}

std::vector<std::string> CorridorTimeline::lessons() const {
  return estimation::lessons_of(pipeline_->layout(), pipeline_->knowledge);
}

void CorridorTimeline::take_lesson(std::string_view lesson) {
  estimation::take_lesson(lesson, pipeline_->layout(), pipeline_->knowledge);
}

void CorridorTimeline::reconfigure(const CorridorConfig& corridor) {
  const Layout& old = pipeline_->layout();
  auto next = std::make_unique<Pipeline>(Layout(old.tuning, corridor, old.models));
  next->carry_over(*pipeline_);
  pipeline_ = std::move(next);
}

std::string CorridorTimeline::save() const {
  return with_version(to_bytes(end_s_, pipeline_->save()));
}

void CorridorTimeline::load(std::string_view state) {
  const auto [version, body] = split_version(state);
  std::optional<double> end_s;
  std::string pipeline;
  from_bytes(body, end_s, pipeline);
  pipeline_->load(version, pipeline);
  // Version 2 had no clock.
  if (version < kStateVersion) pipeline_->traffic.time_s = end_s.value_or(0);
  end_s_ = end_s;
}

}  // namespace tailback

#include "server/engine/worker/forecasts.h"

#include <cmath>

#include "core/outlook/forecast.h"
#include "core/segment/checks.h"
#include "core/segment/defaults.h"
#include "proto/wire/convert_summary.h"

namespace tailback::server {
namespace {

constexpr double kUsualHorizon = 300;
constexpr double kUsualStep = 30;
// Bounds the answer at about 4 MB.
constexpr int kMostValues = 200'000;

std::vector<std::vector<Profile>> forecast_alone(const Timeline& timeline, double step_s,
                                                 int steps) {
  std::vector<std::vector<Profile>> frames;
  for (std::vector<Estimate>& step : forecast(std::array{&timeline}, step_s, steps)) {
    frames.push_back({std::move(step.front().profile)});
  }
  return frames;
}

}  // namespace

v1::ForecastResponse answer(Partition& partition, const v1::ForecastRequest& request) {
  const double horizon_s = request.has_horizon_s() ? request.horizon_s() : kUsualHorizon;
  require_range("horizon_s", horizon_s, 1, kLongestForecast);
  const double step_s = request.has_step_s() ? request.step_s() : std::min(kUsualStep, horizon_s);
  require_range("step_s", step_s, 1, horizon_s);
  const int steps = static_cast<int>(std::floor(horizon_s / step_s + 1e-9));

  if (request.segment().empty() == request.corridor().empty()) {
    throw InvalidField("segment", "give either a segment or a corridor");
  }
  const LiveCorridor* corridor = request.segment().empty()
                                     ? &partition.corridor_at(request.corridor())
                                     : partition.owner_of(request.segment());
  if (partition.segments().is_retired(request.segment())) {
    throw Refusal(Code::kFailedPrecondition, "segment: it is retired, and has only its history");
  }
  std::vector<const LiveSegment*> chain;
  int cells = 0;
  for (const std::string& id :
       corridor != nullptr ? corridor->segment_ids() : std::vector{request.segment()}) {
    const Timeline& timeline = chain.emplace_back(&partition.segments().at(id))->timeline();
    if (timeline.sequence() == 0) {
      throw Refusal(Code::kFailedPrecondition,
                    fmt::format("segment: {:?} has had no measurement yet", id));
    }
    cells += cell_count(timeline.config());
  }
  if (cells * steps > kMostValues) {
    throw InvalidField("step_s", fmt::format("{} steps of {} cells are more than {} values", steps,
                                             cells, kMostValues));
  }

  v1::ForecastResponse response;
  const double now_s = chain.front()->timeline().last_measurement().end_s;
  for (std::vector<Profile>& profiles :
       corridor != nullptr ? forecast(corridor->timeline(), step_s, steps)
                           : forecast_alone(chain.front()->timeline(), step_s, steps)) {
    const double start_s = now_s + response.steps_size() * step_s;
    v1::ForecastResponse::Step& step = *response.add_steps();
    std::vector<Summary> parts;
    for (std::size_t i = 0; i < chain.size(); ++i) {
      if (!request.segment().empty() && chain[i]->timeline().config().id != request.segment())
        continue;
      *step.add_estimates() = chain[i]->unsettled(start_s, start_s + step_s, std::move(profiles[i]),
                                                  partition.segments().options());
      parts.push_back(from_proto(step.estimates().rbegin()->summary()));
    }
    *step.mutable_summary() = to_proto(join(parts));
  }
  return response;
}

}  // namespace tailback::server

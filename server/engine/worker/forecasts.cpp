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

}  // namespace

v1::ForecastResponse answer(Partition& partition, const v1::ForecastRequest& request) {
  const double horizon_s = request.has_horizon_s() ? request.horizon_s() : kUsualHorizon;
  require_range("horizon_s", horizon_s, 1, kLongestForecast);
  const double step_s = request.has_step_s() ? request.step_s() : std::min(kUsualStep, horizon_s);
  require_range("step_s", step_s, 1, horizon_s);
  const int steps = static_cast<int>(std::floor(horizon_s / step_s + 1e-9));

  const std::vector<const LiveSegment*> chain = partition.chain_of(request);
  const auto is_wanted = [&request](const LiveSegment& segment) {
    return request.segment().empty() || segment.timeline().config().id == request.segment();
  };
  std::vector<const Timeline*> timelines;
  int cells = 0;
  for (const LiveSegment* segment : chain) {
    if (segment->timeline().sequence() == 0) {
      throw Refusal(
          Code::kFailedPrecondition,
          fmt::format("segment: {:?} has had no measurement yet", segment->timeline().config().id));
    }
    timelines.push_back(&segment->timeline());
    cells += cell_count(segment->timeline().config());
  }
  if (cells * steps > kMostValues) {
    throw InvalidField("step_s", fmt::format("{} steps of {} cells are more than {} values", steps,
                                             cells, kMostValues));
  }

  v1::ForecastResponse response;
  for (const std::vector<Estimate>& estimates : forecast(timelines, step_s, steps)) {
    v1::ForecastResponse::Step& step = *response.add_steps();
    std::vector<Summary> parts;
    for (std::size_t i = 0; i < chain.size(); ++i) {
      if (!is_wanted(*chain[i])) continue;
      *step.add_estimates() = chain[i]->unsettled(estimates[i], partition.segments().options());
      parts.push_back(from_proto(step.estimates().rbegin()->summary()));
    }
    *step.mutable_summary() = to_proto(join(parts));
  }
  return response;
}

}  // namespace tailback::server

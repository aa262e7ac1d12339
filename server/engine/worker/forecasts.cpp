#include "server/engine/worker/forecasts.h"

#include <cmath>

#include "core/base/checks.h"
#include "core/outlook/forecast.h"
#include "core/outlook/overlaps.h"
#include "core/segment/defaults.h"
#include "proto/wire/convert.h"
#include "proto/wire/convert_summary.h"
#include "server/engine/travel_times.h"

namespace tailback::server {
namespace {

constexpr double kUsualHorizon = 300;
constexpr double kUsualStep = 30;
// Bounds the answer at about 4 MB.
constexpr int kMostValues = 200'000;
// Bounds the memory for it before its cells are averaged.
constexpr int kMostValuesAveraged = 10 * kMostValues;

using Frames = std::vector<std::vector<Profile>>;

/// A copy of a corridor or of a lone segment.
struct RoadCopy {
  RoadCopy(Partition& partition, const LiveCorridor* corridor, const std::string& lone) {
    for (const std::string& id :
         corridor != nullptr ? corridor->segment_ids() : std::vector{lone}) {
      const LiveSegment& segment = partition.segments().at(id);
      const Timeline& timeline = segment.timeline();
      if (timeline.sequence() == 0) {
        throw Refusal(Code::kFailedPrecondition,
                      fmt::format("segment: {:?} has had no measurement yet", id));
      }
      if (outlines.empty()) now_s = timeline.last_measurement().end_s;
      outlines.push_back(segment.outline(partition.segments().options()));
      cells.push_back(cell_count(timeline.config()));
      if (corridor == nullptr) alone = timeline.estimator().clone();
    }
    if (corridor != nullptr) whole.emplace(corridor->timeline());
  }

  /// Only once.
  Frames run_ahead(double step_s, int steps) {
    if (whole) return forecast(std::move(*whole), step_s, steps);
    Frames frames;
    for (int step = 0; step < steps; ++step)
      frames.push_back(
          {alone->advance(silence(now_s + step * step_s, now_s + (step + 1) * step_s))});
    return frames;
  }

  std::vector<Outline> outlines;
  std::vector<int> cells;
  double now_s = 0;
  std::optional<CorridorTimeline> whole;
  std::unique_ptr<Estimator> alone;
};

/// Edie's means of neighbouring cells.
void average_onto(int cells, v1::Estimate& estimate) {
  const int fine = estimate.speed_km_h_size();
  if (cells == 0 || fine <= cells) return;
  const double width = static_cast<double>(fine) / cells;
  for (auto* column : {estimate.mutable_density_veh_km(), estimate.mutable_flow_veh_h(),
                       estimate.mutable_density_sd_veh_km(), estimate.mutable_speed_sd_km_h()}) {
    if (column->empty()) continue;
    std::vector<float> means(cells);
    for (int cell = 0; cell < cells; ++cell) {
      for_overlaps(cell * width, (cell + 1) * width, 1, fine, [&](std::size_t i, double overlap) {
        means[cell] += static_cast<float>(overlap / width) * column->Get(static_cast<int>(i));
      });
    }
    column->Assign(means.begin(), means.end());
  }
  estimate.mutable_speed_km_h()->Truncate(cells);
  for (int i = 0; i < cells; ++i)
    estimate.set_speed_km_h(i, estimate.flow_veh_h(i) / estimate.density_veh_km(i));
}

v1::ForecastResponse forecast_of(RoadCopy& road, const v1::ForecastRequest& request, double step_s,
                                 int steps) {
  v1::ForecastResponse response;
  for (std::vector<Profile>& profiles : road.run_ahead(step_s, steps)) {
    const double start_s = road.now_s + response.steps_size() * step_s;
    v1::ForecastResponse::Step& step = *response.add_steps();
    std::vector<Summary> parts;
    for (std::size_t i = 0; i < profiles.size(); ++i) {
      if (!request.segment().empty() && road.outlines[i].id != request.segment()) continue;
      v1::Estimate& estimate = *step.add_estimates() =
          road.outlines[i].unsettled(start_s, start_s + step_s, std::move(profiles[i]));
      average_onto(static_cast<int>(std::min<std::uint32_t>(request.most_cells(), kMostValues)),
                   estimate);
      parts.push_back(from_proto(estimate.summary()));
    }
    *step.mutable_summary() = to_proto(join(parts));
  }
  return response;
}

}  // namespace

std::function<v1::ForecastResponse()> prepare(Partition& partition,
                                              const v1::ForecastRequest& request) {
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
  const auto road = std::make_shared<RoadCopy>(partition, corridor, request.segment());
  std::int64_t cells = 0;
  std::int64_t averaged = 0;
  for (const int own : road->cells) {
    cells += own;
    averaged += request.most_cells() == 0 ? own : std::min<std::int64_t>(own, request.most_cells());
  }
  if (averaged * steps > kMostValues || cells * steps > kMostValuesAveraged) {
    throw InvalidField("step_s", fmt::format("{} steps of {} cells are more than {} values", steps,
                                             cells, kMostValues));
  }
  return [=] { return forecast_of(*road, request, step_s, steps); };
}

std::function<v1::GetTravelTimesResponse()> prepare(Partition& partition,
                                                    const v1::GetTravelTimesRequest& request) {
  if (request.has_to_s() || request.has_step_s())
    throw InvalidField("from_s", "must be given with to_s and step_s");
  const LiveCorridor& corridor = partition.corridor_at(request.corridor());
  const auto road = std::make_shared<RoadCopy>(partition, &corridor, "");
  return [road, config = corridor.config(), routes = routes_in(request, corridor.config())] {
    const auto steps = static_cast<int>(kLongestForecast / kUsualStep);
    SpeedField field(road->now_s, kUsualStep, steps, length_of(config));
    const std::vector<double> inlets_m = station_distances(config);
    v1::GetTravelTimesResponse response;
    response.set_status(v1::TRACKING);
    double start_s = road->now_s;
    for (std::vector<Profile>& profiles : road->run_ahead(kUsualStep, steps)) {
      for (std::size_t i = 0; i < profiles.size(); ++i) {
        const Outline& segment = road->outlines[i];
        field.add(inlets_m[i], {0, start_s, start_s + kUsualStep, segment.length_m, segment.status,
                                std::move(profiles[i])});
        response.set_status(worse(response.status(), to_proto(segment.status)));
      }
      start_s += kUsualStep;
    }
    for (const RouteConfig& route : routes)
      add_trip(field, config, route, road->now_s, SpeedField::After::kAsLastStep, response);
    return response;
  };
}

}  // namespace tailback::server

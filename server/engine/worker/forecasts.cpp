#include "server/engine/worker/forecasts.h"

#include <cmath>
#include <numeric>

#include "core/base/checks.h"
#include "core/outlook/forecast.h"
#include "core/outlook/overlaps.h"
#include "core/outlook/usual_field.h"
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

// Bounds the memory for the half minutes in which a corridor runs ahead.
constexpr double kMostValuesAhead = 4e6;
constexpr double kShortestHorizonLimit = 600;
constexpr double kUsualTripEvery = 300;
constexpr double kLongestUsual = 86400;

/// A copy of a corridor or of a lone segment.
struct RoadCopy {
  RoadCopy(Partition& partition, const LiveCorridor* corridor, const std::string& lone) {
    for (const std::string& id :
         corridor != nullptr ? corridor->segment_ids() : std::vector{lone}) {
      const LiveSegment& segment = partition.segments().at(id);
      const Timeline& timeline = segment.timeline();
      if (timeline.sequence() == 0) {
        throw Refusal(
            Code::kFailedPrecondition,
            corridor != nullptr && lone.empty()
                ? fmt::format("corridor: {:?} has had no complete interval of readings yet",
                              corridor->config().id)
                : fmt::format("segment: {:?} has had no measurement yet", id));
      }
      if (outlines.empty()) now_s = timeline.last_measurement().end_s;
      outlines.push_back(segment.outline(partition.segments().options()));
      cells.push_back(cell_count(timeline.config()));
      if (corridor == nullptr) alone = timeline.estimator().clone();
    }
    if (corridor != nullptr) whole.emplace(corridor->timeline());
  }

  /// Only once.
  std::vector<ForecastStep> run_ahead(double step_s, int steps) {
    if (whole) return forecast_steps(std::move(*whole), step_s, steps);
    std::vector<ForecastStep> all(steps);
    for (int step = 0; step < steps; ++step)
      all[step].profiles = {
          alone->advance(silence(now_s + step * step_s, now_s + (step + 1) * step_s))};
    return all;
  }

  /// Less than an hour only for a road of several hundred kilometres.
  double longest_horizon_s() const {
    const double frames = std::floor(kMostValuesAhead / std::reduce(cells.begin(), cells.end()));
    return std::clamp(frames * kUsualStep, kShortestHorizonLimit, kLongestForecast);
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
  if (road.whole)
    response.set_usual_days(
        static_cast<float>(usual_days(*road.whole, road.now_s + step_s * steps)));
  for (ForecastStep& ahead : road.run_ahead(step_s, steps)) {
    const double start_s = road.now_s + response.steps_size() * step_s;
    v1::ForecastResponse::Step& step = *response.add_steps();
    std::vector<Summary> parts;
    for (std::size_t i = 0; i < ahead.profiles.size(); ++i) {
      const Outline& segment = road.outlines[i];
      if (!request.segment().empty() && segment.id != request.segment()) continue;
      const double travel_time_s = summarise(ahead.for_trips(i), segment.length_m, 1).travel_time_s;
      v1::Estimate& estimate = *step.add_estimates() =
          segment.unsettled(start_s, start_s + step_s, std::move(ahead.profiles[i]));
      estimate.mutable_summary()->set_travel_time_s(static_cast<float>(travel_time_s));
      average_onto(static_cast<int>(std::min<std::uint32_t>(request.most_cells(), kMostValues)),
                   estimate);
      parts.push_back(from_proto(estimate.summary()));
    }
    *step.mutable_summary() = to_proto(join(parts));
  }
  return response;
}

v1::GetTravelTimesResponse trips_of(RoadCopy& road, const CorridorConfig& config,
                                    const std::vector<RouteConfig>& routes,
                                    const v1::GetTravelTimesRequest& request) {
  if (!road.whole) return {};
  const CorridorTimeline& whole_road = *road.whole;
  const double enter_s = road.now_s + request.enter_in_s();
  const double since_s =
      kUsualTripEvery * std::floor((road.now_s - request.usual_since_s()) / kUsualTripEvery);
  const SpeedField usual =
      usual_field(whole_road, config, since_s, road.now_s + 2 * kLongestForecast);
  const auto steps = static_cast<int>(road.longest_horizon_s() / kUsualStep);
  SpeedField field(road.now_s, kUsualStep, steps, length_of(config));
  const std::vector<double> inlets_m = station_distances(config);
  v1::GetTravelTimesResponse response;
  response.set_status(v1::TRACKING);
  for (const Outline& segment : road.outlines)
    response.set_status(worse(response.status(), to_proto(segment.status)));
  double start_s = road.now_s;
  for (const ForecastStep& ahead : road.run_ahead(kUsualStep, steps)) {
    for (std::size_t i = 0; i < ahead.profiles.size(); ++i) {
      const Outline& segment = road.outlines[i];
      field.add(inlets_m[i], {0, start_s, start_s + kUsualStep, segment.length_m, segment.status,
                              ahead.for_trips(i)});
    }
    start_s += kUsualStep;
  }
  for (const RouteConfig& route : routes) {
    v1::TravelTime* trip =
        add_trip(field, config, route, enter_s, SpeedField::After::kAsLastStep, response);
    const auto usually =
        usual.drive(distance_along(config, route.from_m), distance_along(config, route.to_m),
                    enter_s, SpeedField::After::kAsLastStep);
    if (trip != nullptr && usually) trip->set_usual_s(static_cast<float>(usually->duration_s));
  }
  v1::GetTravelTimesResponse usual_trips;
  const RouteConfig whole{"", config.stations.front().position_m,
                          config.stations.back().position_m};
  for (int k = 0; request.has_usual_since_s() &&
                  since_s + k * kUsualTripEvery <= road.now_s + kLongestForecast;
       ++k)
    add_trip(usual, config, whole, since_s + k * kUsualTripEvery, SpeedField::After::kAsLastStep,
             usual_trips);
  response.mutable_usual()->Swap(usual_trips.mutable_travel_times());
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
  require_range("horizon_s", horizon_s, 1, road->longest_horizon_s());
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
  require_range("enter_in_s", request.enter_in_s(), 0, road->longest_horizon_s());
  require_range("usual_since_s", request.usual_since_s(), 0, kLongestUsual);
  return
      [road, request, config = corridor.config(), routes = routes_in(request, corridor.config())] {
        return trips_of(*road, config, routes, request);
      };
}

}  // namespace tailback::server

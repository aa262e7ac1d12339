#include "server/engine/past/past_picture.h"

#include <cmath>

#include "core/base/checks.h"
#include "core/text/rounding.h"
#include "server/base/result.h"
#include "server/engine/stored.h"

namespace tailback::server {
namespace {

constexpr double kUsualPictureSpan = 86400;
constexpr double kLongestPictureSpan = 31 * 86400;
constexpr int kUsualSteps = 400;
constexpr int kMostSteps = 2000;
constexpr int kUsualCells = 300;
constexpr int kMostCells = 1000;
constexpr double kFinestCell = 20;
/// A picture that would take more comes from the coarse means.
constexpr double kMostExactEstimates = 25'000;

struct PicturedRoad {
  std::vector<PlacedSegment> segments;
  double length_m = 0;
};

PicturedRoad pictured_road(const Board& board, const v1::GetPictureRequest& request) {
  if (request.segment().empty() == request.corridor().empty())
    throw InvalidField("segment", "give either a segment or a corridor");
  if (request.corridor().empty())
    return {{{request.segment()}}, config_of(board.at(request.segment()).segment).length_m};
  const Board::Corridor& corridor = board.corridor_at(request.corridor());
  return {placed_segments(board, corridor), length_of(*corridor.config)};
}

/// Those that reach into the part of the road, placed from its start.
std::vector<PlacedSegment> within(const std::vector<PlacedSegment>& segments, double from_m,
                                  double to_m) {
  std::vector<PlacedSegment> kept;
  for (const PlacedSegment& segment : segments) {
    if (segment.inlet_m <= from_m && !segment.is_retired) kept.clear();
    if (segment.inlet_m < to_m) kept.push_back({segment.id, segment.inlet_m - from_m});
  }
  return kept;
}

}  // namespace

PastPicture::PastPicture(const View& view, const v1::GetPictureRequest& request)
    : from_m_(request.from_m()) {
  const PicturedRoad road = pictured_road(view.board, request);
  const Latest& latest = view.board.at(road.segments[0].id).latest;
  if (!latest.packet)
    throw Refusal(Code::kFailedPrecondition, "the road has had no measurement yet");
  const double to_s = request.has_to_s() ? request.to_s() : latest.end_s;
  const double from_s = request.has_from_s() ? request.from_s() : to_s - kUsualPictureSpan;
  require_range("to_s", to_s, -kFarthestTime, kFarthestTime);
  if (!(to_s - from_s >= 1 && to_s - from_s <= kLongestPictureSpan))
    throw InvalidField("from_s", "must be between a second and 31 days before the end");
  const double to_m = request.has_to_m() ? request.to_m() : road.length_m;
  require_range("from_m", from_m_, 0, road.length_m - 1);
  require_range("to_m", to_m, from_m_ + 1, road.length_m + 1);
  std::vector<PlacedSegment> segments = within(road.segments, from_m_, to_m);

  const double span_s = to_s - from_s;
  const double least_step_s = span_s / page_size(request.most_steps(), kUsualSteps, kMostSteps);
  const bool is_coarse =
      least_step_s >= CoarseMean::kDuration ||
      span_s / latest.interval_s * static_cast<double>(segments.size()) > kMostExactEstimates;
  // Steps are whole intervals, in step with them.
  const double interval_s = is_coarse ? CoarseMean::kDuration : latest.interval_s;
  const double origin_s = is_coarse ? 0 : latest.end_s;
  const double step_s = interval_s * std::ceil(least_step_s / interval_s);
  const double start_s = origin_s + interval_s * std::floor((from_s - origin_s) / interval_s);
  const double cells =
      std::min<double>(std::ceil((to_m - from_m_) / (is_coarse ? CoarseMean::kCell : kFinestCell)),
                       page_size(request.most_cells(), kUsualCells, kMostCells));
  reader_ = std::make_unique<FieldReader>(
      SpeedField(start_s, step_s, static_cast<std::size_t>(std::ceil((to_s - start_s) / step_s)),
                 to_m - from_m_, static_cast<std::size_t>(cells)),
      std::move(segments), is_coarse);
}

v1::Picture PastPicture::answer() const {
  v1::Picture picture = picture_of(reader_->field());
  picture.set_from_m(from_m_);
  picture.set_coarse(reader_->has_coarse());
  return picture;
}

v1::Picture picture_of(const SpeedField& field) {
  v1::Picture picture;
  picture.set_start_s(field.start_s());
  picture.set_step_s(field.step_s());
  picture.set_cell_m(field.cell_m());
  picture.set_cells(field.cells());
  for (std::size_t step = 0; step < field.steps(); ++step) {
    for (std::size_t cell = 0; cell < field.cells(); ++cell) {
      const auto mean = field.mean_at(step, cell).value_or(SpeedField::Mean{NAN, NAN});
      picture.add_speed_km_h(static_cast<float>(rounded<1>(mean.speed_km_h)));
      picture.add_density_veh_km(static_cast<float>(rounded<1>(mean.density_veh_km)));
    }
  }
  return picture;
}

}  // namespace tailback::server

#include "server/engine/past/report_calls.h"

#include "core/base/checks.h"
#include "proto/reports/ranking.h"
#include "proto/reports/report_text.h"
#include "server/base/result.h"

namespace tailback::server {
namespace {

constexpr double kMostNetworkSegmentDays = 100'000;

/// None if the request compares nothing.
std::optional<v1::GetReportRequest> compared_request(const v1::GetReportRequest& request) {
  if (request.has_compare_from_s() != request.has_compare_to_s())
    throw InvalidField("compare_from_s", "give both it and compare_to_s, or neither");
  if (!request.has_compare_from_s()) return std::nullopt;
  require_range("compare_from_s", request.compare_from_s(), -kFarthestTime, kFarthestTime);
  require_range("compare_to_s", request.compare_to_s(), -kFarthestTime, kFarthestTime);
  if (request.compare_from_s() >= request.compare_to_s())
    throw InvalidField("compare_from_s", "must be before compare_to_s");
  v1::GetReportRequest other = request;
  other.set_from_s(request.compare_from_s());
  other.set_to_s(request.compare_to_s());
  return other;
}

/// Else each corridor would be left out for the request's own fault.
void require_sound(const v1::GetReportRequest& request) {
  if (!request.corridor().empty())
    throw InvalidField("corridor", "a report of the network is of all corridors");
  require_range("from_s", request.from_s(), -kFarthestTime, kFarthestTime);
  require_range("to_s", request.to_s(), -kFarthestTime, kFarthestTime);
  if (request.has_from_s() && request.has_to_s() && request.from_s() >= request.to_s())
    throw InvalidField("from_s", "must be before to_s");
  check_free_speed(request);
  compared_request(request);
  const TimeZone zone(request.time_zone());
  const CountedTimes counted(request.days(), request.hours(), request.except_dates());
}

void drop_details(v1::Report& report) {
  report.clear_travel_times();
  report.clear_stations();
}

}  // namespace

CorridorReport::CorridorReport(const View& view, const v1::GetReportRequest& request,
                               std::optional<double> earliest_s)
    : own_(view, request, earliest_s) {
  const auto other = compared_request(request);
  try {
    if (other) compared_.emplace(view, *other);
  } catch (const InvalidField& error) {
    // Whatever else could be wrong was wrong with the first period too.
    if (error.field() != "from_s") throw;
    throw InputError(std::string("compare_") + error.what());
  }
}

bool CorridorReport::read_some(const View& view) {
  if (has_read_own_) return compared_ && compared_->read_some(view);
  has_read_own_ = !own_.read_some(view);
  return true;
}

v1::Report CorridorReport::answer() const {
  v1::Report report = own_.answer();
  if (compared_) *report.mutable_compared() = compared_->answer();
  return report;
}

NetworkReport::NetworkReport(const View& view, const v1::GetReportRequest& request)
    : request_(request) {
  require_sound(request);
  request_.clear_with_picture();
  std::optional<double> latest_s;
  double segments = 0;
  for (const auto& [id, corridor] : view.board.corridors()) {
    corridors_.push_back(id);
    latest_s = std::max(latest_s, latest_end_s(view.board, corridor));
    segments += static_cast<double>(corridor.segments.size());
  }
  std::ranges::reverse(corridors_);
  if (!latest_s) return;
  const double to_s = request.has_to_s() ? std::min(request.to_s(), *latest_s) : *latest_s;
  earliest_s_ = request.has_from_s() ? request.from_s() : to_s - kUsualReportSpan;
  const double days =
      (to_s - earliest_s_ + request.compare_to_s() - request.compare_from_s()) / kReportDay;
  const double most_days = std::floor(kMostNetworkSegmentDays / segments);
  if (days > most_days) {
    throw InvalidField("from_s", fmt::format("a report of this network spans at most {} days; "
                                             "ask in parts",
                                             most_days));
  }
}

/// True while that corridor has more.
bool NetworkReport::read_corridor(const View& view) {
  if (!present_) {
    const auto latest_s = latest_end_s(view.board, view.board.corridor_at(request_.corridor()));
    if (!latest_s) throw InputError("it has had no measurement yet");
    if (*latest_s <= earliest_s_) {
      throw InputError("its estimates end before the period, at " +
                       zoned_moment_text(zone_name(view, request_), *latest_s));
    }
    present_.emplace(view, request_, earliest_s_);
  }
  if (present_->read_some(view)) return true;
  v1::Report report = present_->answer();
  if (report.vehicle_h() == 0 && report.covered_share() == 0)
    throw InputError("it has no estimates at the counted times");
  drop_details(report);
  if (report.has_compared()) drop_details(*report.mutable_compared());
  *network_.add_corridors() = std::move(report);
  return false;
}

bool NetworkReport::read_some(const View& view) {
  if (corridors_.empty()) return false;
  request_.set_corridor(corridors_.back());
  const auto leave_out = [&](const char* reason) {
    v1::NetworkReport::LeftOut& left_out = *network_.add_left_out();
    left_out.set_corridor(request_.corridor());
    left_out.set_reason(reason);
  };
  try {
    if (read_corridor(view)) return true;
  } catch (const InputError& error) {
    leave_out(error.what());
  } catch (const Refusal& refusal) {
    if (refusal.code() != Code::kNotFound) throw;
    leave_out("it was deleted or changed while it was being read");
  }
  present_.reset();
  corridors_.pop_back();
  return true;
}

v1::NetworkReport NetworkReport::answer() const {
  v1::NetworkReport network = network_;
  rank(network);
  return network;
}

}  // namespace tailback::server

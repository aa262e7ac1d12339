#include "server/engine/past/report_jams.h"

#include <cmath>

#include "core/outlook/coarse_means.h"
#include "proto/reports/ranking.h"
#include "server/engine/stored.h"

namespace tailback::server {
namespace {

constexpr int kJamsAtOnce = 200;

bool is_unusual(const v1::Jam& jam) {
  return jam.comparison() == v1::Jam::UNUSUAL || jam.comparison() == v1::Jam::WORSE_THAN_USUAL;
}

bool is_incident(const v1::Jam& jam) {
  return jam.has_verdict() ? jam.verdict().finding() == v1::Verdict::CONFIRMED
                           : jam.has_possible_incident();
}

/// When it was marked, or else when it began. So no mark is counted in two periods.
double mark_time_s(const v1::Jam& jam) {
  if (jam.has_possible_incident()) return jam.possible_incident().since_s();
  return jam.has_withdrawn_incident() ? jam.withdrawn_incident().since_s() : jam.start_s();
}

void count_mark(const v1::Jam& jam, v1::Report::JamCounts& counts) {
  const v1::Verdict::Finding finding = jam.verdict().finding();
  if (!jam.has_possible_incident() && !jam.has_withdrawn_incident()) {
    if (finding == v1::Verdict::CONFIRMED) counts.set_missed(counts.missed() + 1);
    return;
  }
  counts.set_marks(counts.marks() + 1);
  if (finding == v1::Verdict::CONFIRMED) {
    counts.set_confirmed(counts.confirmed() + 1);
  } else if (finding == v1::Verdict::DISMISSED) {
    counts.set_dismissed(counts.dismissed() + 1);
  } else if (jam.has_withdrawn_incident()) {
    counts.set_withdrawn(counts.withdrawn() + 1);
  } else {
    counts.set_unanswered(counts.unanswered() + 1);
  }
}

}  // namespace

void ReportJams::add(const v1::Jam& jam, const IsCounted& is_counted, v1::Report& report) {
  if (!seen_.insert(jam.id()).second) return;
  v1::Report::JamCounts& counts = *report.mutable_jam_counts();
  const double marked_s = mark_time_s(jam);
  if (marked_s >= period_.start_s && marked_s < period_.end_s && is_counted(marked_s))
    count_mark(jam, counts);

  constexpr double kStep = CoarseMean::kDuration;
  const double end_s = std::min(jam.end_s(), period_.end_s);
  double time_s = std::floor(std::max(jam.start_s(), period_.start_s) / kStep) * kStep;
  while (time_s < end_s && !is_counted(time_s)) time_s += kStep;
  if (time_s >= end_s) return;
  counts.set_jams(counts.jams() + 1);
  if (is_unusual(jam)) counts.set_unusual(counts.unusual() + 1);
  if (jam.comparison() == v1::Jam::COMPARISON_UNSPECIFIED)
    counts.set_uncompared(counts.uncompared() + 1);
  if (is_unusual(jam) || is_incident(jam)) *report.add_unusual_jams() = jam;
}

bool ReportJams::read_some(const View& view, const IsCounted& is_counted, v1::Report& report) {
  // A mark may be set just as its jam's last queue ends.
  const double from_s = read_until_s_.value_or(period_.start_s - 1);
  if (!read_until_s_) {
    const v1::Corridor watch = watch_of(view.board, view.board.corridor_at(report.corridor()));
    for (const v1::Jam& jam : watch.jams()) {
      if (jam.end_s() > from_s) add(jam, is_counted, report);
    }
  }
  const std::vector<std::string> page =
      view.store.earliest_jams(report.corridor(), {from_s, period_.end_s}, kJamsAtOnce);
  double last_end_s = from_s;
  for (const std::string& bytes : page) {
    const auto jam = parsed<v1::Jam>(bytes);
    add(jam, is_counted, report);
    last_end_s = jam.end_s();
  }
  keep_worst(*report.mutable_unusual_jams());
  // More may have ended at the same time as the page's last.
  const double just_before_s = std::nextafter(last_end_s, from_s);
  read_until_s_ = just_before_s > from_s ? just_before_s : last_end_s;
  return std::ssize(page) == kJamsAtOnce;
}

}  // namespace tailback::server

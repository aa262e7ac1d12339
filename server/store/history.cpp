#include "server/store/history.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/checksum.h"
#include "proto/wire/convert.h"
#include "server/base/log.h"
#include "server/store/packing.h"
#include "server/store/schema.h"

namespace tailback::server {
namespace {

/// A row of means covers this long, so that its own size matters little,
constexpr double kRollUpSeconds = 3600;
/// or this many records, so that making it holds nobody up.
constexpr int kMostRolledUp = 720;
/// Bounds the time for a page of means that are not stored yet.
constexpr std::size_t kMostRecordsInPage = 2000;

/// Staggered, so that segments which report together do not all write their marks together.
bool is_marked(const std::string& segment, std::uint64_t sequence) {
  return (sequence + checksum(segment)) % kMarkEvery == 0;
}

void add_to(CoarseMeans& means, const std::string& segment, const Record& record) {
  const v1::Estimate estimate = unpack_estimate(segment, record.estimate);
  means.add(from_proto(estimate), from_proto(estimate.measurement()), estimate.epoch());
}

}  // namespace

History::Head History::head_of(const std::string& segment) {
  Rows head =
      database_.query("SELECT key, record, coarse_sequence FROM heads WHERE segment = ?", segment);
  if (!head.next()) return {};
  return {head.bytes(0), head.integer(1), static_cast<std::uint64_t>(head.integer(2))};
}

void History::append(const std::string& segment, const Record& record) {
  const bool marked = is_marked(segment, record.sequence);
  const Head head = head_of(segment);
  database_.run("INSERT INTO records VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)", head.key,
                head.record, record.sequence, marked, record.watermark_s, record.arrived_s,
                checksum(record.estimate), Bytes{record.estimate},
                clock_.lead_of(record.arrived_s));
  const std::int64_t row = database_.last_row_id();
  database_.run("UPDATE heads SET record = ? WHERE segment = ?", row, segment);
  ++appended_;
  if (!record.withheld_probes.empty()) {
    database_.run("REPLACE INTO withheld_probes VALUES (?, ?, ?, ?)", segment, record.sequence,
                  checksum(record.withheld_probes), Bytes{record.withheld_probes});
  }
  if (!marked) return;
  database_.run("REPLACE INTO marks VALUES (?, ?, ?, ?)", head.key, record.sequence,
                record.watermark_s, row);
  check_for_roll_up(segment);
}

int History::take_appended() { return std::exchange(appended_, 0); }

std::vector<Record> History::walk_back(const std::string& segment, const std::string& key,
                                       std::int64_t row, std::uint64_t until) {
  std::vector<Record> records;
  while (records.empty() || records.back().sequence > until) {
    Rows found = database_.query(
        "SELECT previous, sequence, watermark_s, arrived_s, checksum, estimate, lead_s"
        " FROM records WHERE id = ? AND segment = ?",
        row, key);
    if (!found.next()) break;
    Record record{static_cast<std::uint64_t>(found.integer(1)),
                  found.real(2),
                  found.real(3),
                  found.bytes(5),
                  "",
                  found.integer(6)};
    // The id of a pruned row may since have gone to a newer one.
    if (record.sequence < until ||
        (!records.empty() && record.sequence >= records.back().sequence)) {
      break;
    }
    if (checksum(record.estimate) != found.integer(4)) {
      database_.report_damage(
          fmt::format("estimate {} of {:?} is unreadable", record.sequence, segment));
    }
    records.push_back(std::move(record));
    row = found.integer(0);
  }
  std::reverse(records.begin(), records.end());
  return records;
}

std::vector<Record> History::read(const std::string& segment, std::uint64_t sequence) {
  sequence = std::min<std::uint64_t>(sequence, INT64_MAX);
  const Head head = head_of(segment);
  const std::int64_t marked = database_.integer(
      "SELECT record FROM marks WHERE segment = ? AND sequence >= ? ORDER BY sequence LIMIT 1",
      head.key, sequence);
  return walk_back(segment, head.key, marked != 0 ? marked : head.record, sequence);
}

std::vector<Record> History::read_all(const std::string& segment, std::uint64_t sequence) {
  const Head head = head_of(segment);
  std::vector<Record> records = walk_back(segment, head.key, head.record, sequence);
  Rows rows = database_.query(
      "SELECT sequence, checksum, probes FROM withheld_probes WHERE segment = ?", segment);
  while (rows.next()) {
    if (checksum(rows.bytes(2)) != rows.integer(1))
      database_.report_damage(fmt::format("recent probes of {:?} are unreadable", segment));
    const auto record =
        std::ranges::find(records, static_cast<std::uint64_t>(rows.integer(0)), &Record::sequence);
    if (record != records.end()) record->withheld_probes = rows.bytes(2);
  }
  return records;
}

void History::forget_withheld_probes(const std::string& segment, std::uint64_t up_to_sequence) {
  database_.run("DELETE FROM withheld_probes WHERE segment = ? AND sequence <= ?", segment,
                up_to_sequence);
}

std::uint64_t History::sequence_before(const std::string& segment, double time_s) {
  return database_.integer(
      "SELECT sequence FROM marks WHERE segment = ? AND watermark_s < ?"
      " ORDER BY watermark_s DESC LIMIT 1",
      head_of(segment).key, time_s);
}

History::CoarsePage History::read_coarse(const std::string& segment, double from_s, double to_s,
                                         std::size_t most) {
  constexpr double kPeriod = CoarseMean::kDuration;
  from_s = std::floor(from_s / kPeriod) * kPeriod;
  to_s = std::ceil(to_s / kPeriod) * kPeriod;
  const Head head = head_of(segment);
  CoarseMeans gathered;
  CoarsePage page;
  // What is still unread starts at or after `watermark_s`, so the periods before that are whole.
  const auto ends_at = [&](double watermark_s, bool is_full) {
    const double whole_s = std::floor(watermark_s / kPeriod) * kPeriod;
    if (is_full && whole_s > from_s && whole_s < to_s) page.next_from_s = to_s = whole_s;
    return watermark_s >= to_s;
  };

  bool has_ended = false;
  Rows rows = database_.query(
      "SELECT watermark_s, checksum, means FROM coarse WHERE key = ?1 AND watermark_s >= coalesce("
      " (SELECT max(watermark_s) FROM coarse WHERE key = ?1 AND watermark_s < ?2), ?2)"
      " ORDER BY watermark_s",
      head.key, from_s);
  for (std::size_t taken = 0; rows.next() && !(has_ended = ends_at(rows.real(0), taken >= most));) {
    const std::string bytes = rows.bytes(2);
    if (checksum(bytes) != rows.integer(1))
      database_.report_damage(fmt::format("coarse means of {:?} are unreadable", segment));
    for (const CoarseMean& mean : unpack_means(bytes)) {
      gathered.add(mean);
      ++taken;
    }
  }
  std::uint64_t next = std::max(head.coarse_sequence + 1, sequence_before(segment, from_s));
  for (std::size_t taken = 0; !has_ended;) {
    const std::vector<Record> records = read(segment, next);
    if (records.empty() || ends_at(records.front().watermark_s, taken >= kMostRecordsInPage)) break;
    for (const Record& record : records) add_to(gathered, segment, record);
    taken += records.size();
    next = records.back().sequence + 1;
  }

  for (CoarseMean& mean : gathered.means()) {
    if (mean.start_s() < from_s || mean.start_s() >= to_s) continue;
    if (page.means.size() >= most && mean.period != page.means.back().period) {
      page.next_from_s = mean.start_s();
      break;
    }
    page.means.push_back(std::move(mean));
  }
  return page;
}

int History::roll_up(const std::string& segment) {
  const Head head = head_of(segment);
  CoarseMeans means;
  std::optional<Record> first;
  Record last{.sequence = head.coarse_sequence};
  int taken = 0;
  while (taken < kMostRolledUp &&
         (!first || last.watermark_s - first->watermark_s < kRollUpSeconds)) {
    std::vector<Record> records;
    try {
      records = read(segment, last.sequence + 1);
    } catch (const StoreError& error) {
      // Or the damage would keep all history from being pruned.
      log::error("{}. The coarse history will lack it", error.what());
      last.sequence += 1;
      ++taken;
      continue;
    }
    if (records.empty()) break;
    for (const Record& record : records) add_to(means, segment, record);
    taken += static_cast<int>(records.size());
    if (!first) first = records.front();
    last = std::move(records.back());
  }
  if (first) {
    const std::string bytes = pack(means.means());
    database_.run("INSERT INTO coarse VALUES (NULL, ?, ?, ?, ?, ?, ?)", head.key,
                  first->watermark_s, last.arrived_s, checksum(bytes), Bytes{bytes}, last.lead_s);
  }
  database_.run("UPDATE heads SET coarse_sequence = ?, coarse_watermark_s = ? WHERE segment = ?",
                last.sequence, last.watermark_s, segment);
  return taken;
}

int History::roll_up_due() {
  if (maybe_due_.empty()) return 0;
  const std::string segment = *maybe_due_.begin();
  const bool is_due =
      database_.integer(
          "SELECT watermark_s - coalesce(coarse_watermark_s, (SELECT min(watermark_s) FROM marks"
          "  WHERE segment = key)) >= ? OR sequence - coarse_sequence >= ?"
          " FROM heads JOIN records ON id = record WHERE heads.segment = ?",
          kRollUpSeconds, kMostRolledUp, segment) != 0;
  const int taken = is_due ? roll_up(segment) : 0;
  if (taken == 0) maybe_due_.erase(segment);
  return taken + 1;
}

}  // namespace tailback::server

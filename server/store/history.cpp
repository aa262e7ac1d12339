#include "server/store/history.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/base/checksum.h"
#include "server/store/packing.h"
#include "server/store/schema.h"

namespace tailback::server {

bool is_every(int count, const std::string& segment, std::uint64_t sequence) {
  return (sequence + checksum(segment)) % count == 0;
}

History::Head History::head_of(const std::string& segment) {
  Rows head = database_.query("SELECT key, record FROM heads WHERE segment = ?", segment);
  if (!head.next()) return {};
  return {head.bytes(0), head.integer(1)};
}

void History::append(const std::string& segment, const Record& record) {
  const bool marked = is_every(kMarkEvery, segment, record.sequence);
  const Head head = head_of(segment);
  database_.run("INSERT INTO records VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", head.key,
                head.record, record.sequence, marked, record.watermark_s, record.arrived_s,
                checksum(record.estimate), Bytes{record.estimate}, clock_.lead_of(record.arrived_s),
                record.is_revisable, record.is_probed, record.is_tailored);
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
}

int History::take_appended() { return std::exchange(appended_, 0); }

std::vector<Record> History::walk_back(const std::string& segment, const std::string& key,
                                       std::int64_t row, std::uint64_t until) {
  // While a statement is open, SQLite does not lock and unlock the file for each of the others.
  Rows held_open = database_.query("SELECT 1 FROM heads");
  held_open.next();
  std::vector<Record> records;
  while (records.empty() || records.back().sequence > until) {
    Rows found = database_.query(
        "SELECT previous, sequence, watermark_s, arrived_s, checksum, estimate, lead_s, probed, "
        "tailored, revisable"
        " FROM records WHERE id = ? AND segment = ?",
        row, key);
    if (!found.next()) break;
    Record record{static_cast<std::uint64_t>(found.integer(1)),
                  found.real(2),
                  found.real(3),
                  found.bytes(5),
                  "",
                  found.integer(6),
                  found.integer(7) != 0,
                  found.integer(8) != 0,
                  found.integer(9) != 0};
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

void History::each(const std::string& segment, std::uint64_t sequence,
                   const std::function<bool(Record)>& visit) {
  for (auto records = read(segment, sequence); !records.empty();
       records = read(segment, sequence)) {
    sequence = records.back().sequence + 1;
    for (Record& record : records) {
      if (!visit(std::move(record))) return;
    }
  }
}

void History::scan(const std::string& segment, std::uint64_t sequence, Period period,
                   const std::function<bool(const Record&, v1::Estimate)>& visit) {
  sequence = std::max(sequence, sequence_before(segment, period.start_s));
  for (auto records = read(segment, sequence); !records.empty();
       records = read(segment, records.back().sequence + 1)) {
    for (std::size_t i = 0; i < records.size(); ++i) {
      const Record& record = records[i];
      if (record.watermark_s >= period.end_s) return;
      if (i + 1 < records.size() && records[i + 1].watermark_s < period.start_s) continue;
      v1::Estimate estimate = unpack_estimate(segment, record.estimate);
      const bool overlaps = estimate.end_s() > period.start_s && estimate.start_s() < period.end_s;
      if (overlaps && !visit(record, std::move(estimate))) return;
    }
  }
}

std::optional<Record> History::latest(const std::string& segment) {
  const Head head = head_of(segment);
  const std::int64_t sequence =
      database_.integer("SELECT sequence FROM records WHERE id = ?", head.record);
  std::vector<Record> records = walk_back(segment, head.key, head.record, sequence);
  return records.empty() ? std::nullopt : std::optional(std::move(records.back()));
}

bool History::amend(const std::string& segment, const Amendment& amendment) {
  return database_.run(
             "INSERT INTO amendments VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 1) ON CONFLICT DO "
             "UPDATE"
             " SET speed_sum_km_h = speed_sum_km_h + excluded.speed_sum_km_h, speeds = speeds + 1"
             " WHERE to_m > from_m",
             head_of(segment).key, amendment.period.start_s, static_cast<int>(amendment.kind),
             amendment.lane, amendment.from_m, amendment.to_m, amendment.period.end_s,
             amendment.length_m, amendment.lanes, amendment.flow_veh_h, amendment.speed_km_h) > 0;
}

std::vector<Amendment> History::amendments(const std::string& segment, Period period) {
  std::vector<Amendment> found;
  Rows rows = database_.query(
      "SELECT kind, start_s, end_s, length_m, lane, lanes, flow_veh_h, speed_sum_km_h / speeds,"
      " from_m, to_m FROM amendments WHERE key = ?1 AND start_s > ?2 - ?4 AND start_s < ?3"
      " AND end_s > ?2 ORDER BY start_s, kind, lane, from_m, to_m",
      head_of(segment).key, period.start_s, period.end_s, kLongestAmendment);
  const auto value = [&](int column) {
    return rows.is_null(column) ? std::nullopt : std::optional(rows.real(column));
  };
  while (rows.next()) {
    found.push_back({static_cast<Amendment::Kind>(rows.integer(0)),
                     {rows.real(1), rows.real(2)},
                     rows.real(3),
                     static_cast<int>(rows.integer(4)),
                     static_cast<int>(rows.integer(5)),
                     value(6),
                     value(7),
                     rows.real(8),
                     rows.real(9)});
  }
  return found;
}

}  // namespace tailback::server

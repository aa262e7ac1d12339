#include "server/store/store.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/segment/checksum.h"
#include "core/segment/state_version.h"
#include "server/store/schema.h"

namespace tailback::server {
namespace {

constexpr int kPruneRows = 1500;
constexpr double kPruneRescanSeconds = 60;
constexpr std::uint64_t kRecordsToRebuild = 120;
constexpr int kEventsKept = 100'000;

/// Staggered, so that segments which report together do not all write their marks together.
bool is_marked(const std::string& segment, std::uint64_t sequence) {
  return (sequence + checksum(segment)) % kMarkEvery == 0;
}

std::vector<std::string> first_column(Rows rows) {
  std::vector<std::string> found;
  while (rows.next()) found.push_back(rows.bytes(0));
  return found;
}

}  // namespace

bool SegmentImage::is_outdated() const {
  return checkpoint && split_version(checkpoint->state).version < kStateVersion;
}

Store::Store(const std::optional<std::string>& directory)
    : database_(std::make_unique<Database>(directory, kFormat)) {}

Store::~Store() = default;

int Store::format_version() { return kFormat.version; }

void Store::transact(const std::function<void()>& work) { database_->transact(work); }

std::int64_t Store::used_bytes() { return database_->used_bytes(); }

void Store::load(const Loader& loader) {
  try {
    load_corridors(loader);
    Rows rows = database_->query("SELECT id, config, epoch, first_epoch FROM segments");
    while (rows.next()) {
      loader.segment(
          image_of({rows.bytes(0), rows.bytes(1), static_cast<std::uint64_t>(rows.integer(2)),
                    static_cast<std::uint64_t>(rows.integer(3)), is_retired(rows.bytes(0))}));
    }
    loader.finish();
  } catch (const StoreError&) {
    throw;
  } catch (const std::exception& error) {
    database_->report_damage(error.what());
  }
  database_->allow_writes();
}

bool Store::is_retired(const std::string& segment) {
  return database_->version() > 1 &&
         database_->integer("SELECT count(*) FROM retired WHERE segment = ?", segment) > 0;
}

std::vector<WaitingReadings> Store::waiting_readings(const std::string& corridor) {
  std::vector<WaitingReadings> waiting;
  if (database_->version() == 1) return waiting;
  Rows rows = database_->query(
      "SELECT arrived_s, readings, checksum FROM corridor_readings WHERE corridor = ?"
      " ORDER BY number",
      corridor);
  while (rows.next()) {
    waiting.push_back({rows.real(0), rows.bytes(1)});
    if (checksum(waiting.back().readings) == rows.integer(2)) continue;
    database_->report_damage(fmt::format("recent readings of {:?} are unreadable", corridor));
  }
  return waiting;
}

void Store::load_corridors(const Loader& loader) {
  Rows rows = database_->query(
      "SELECT id, config, epoch, readings, state, faults, checksum"
      " FROM corridors LEFT JOIN corridor_states USING (id)");
  while (rows.next()) {
    StoredCorridor corridor{rows.bytes(0),
                            rows.bytes(1),
                            static_cast<std::uint64_t>(rows.integer(2)),
                            static_cast<std::uint64_t>(rows.integer(3)),
                            rows.bytes(4),
                            rows.bytes(5),
                            waiting_readings(rows.bytes(0))};
    if (checksum(corridor.state) != rows.integer(6)) {
      database_->report_damage(fmt::format("the state of {:?} is unreadable", corridor.id));
    }
    loader.corridor(std::move(corridor));
  }
}

SegmentImage Store::image_of(StoredSegment segment, std::uint64_t from_sequence) {
  SegmentImage image{.segment = std::move(segment)};
  const std::string& id = image.segment.id;
  Rows head = database_->query(
      "SELECT record, checkpoint_sequence, checksum, state"
      " FROM heads LEFT JOIN checkpoints USING (segment) WHERE segment = ?",
      id);
  if (!head.next()) return image;
  const std::uint64_t sequence = head.integer(1);
  if (!head.is_null(3)) image.checkpoint = {sequence, head.bytes(3)};
  if (image.checkpoint ? checksum(image.checkpoint->state) != head.integer(2) : sequence != 0) {
    database_->report_damage(fmt::format("the state of {:?} is unreadable", id));
  }
  if (head.integer(0) == 0) return image;
  if (image.is_outdated()) {
    from_sequence = std::min(from_sequence, sequence - std::min(sequence, kRecordsToRebuild));
  }
  image.records = walk_back(id, head.integer(0), std::min(sequence, from_sequence));
  if (image.records.empty() || image.records[0].sequence > std::max<std::uint64_t>(sequence, 1)) {
    database_->report_damage(fmt::format("recent measurements of {:?} are missing", id));
  }
  return image;
}

void Store::put_segment(const StoredSegment& segment) {
  database_->run("REPLACE INTO segments VALUES (?, ?, ?, ?)", segment.id, Bytes{segment.config},
                 segment.epoch, segment.first_epoch);
  database_->run("INSERT OR IGNORE INTO heads (segment) VALUES (?)", segment.id);
  database_->run(
      segment.retired ? "REPLACE INTO retired VALUES (?)" : "DELETE FROM retired WHERE segment = ?",
      segment.id);
}

void Store::append(const std::string& segment, const Record& record) {
  const bool marked = is_marked(segment, record.sequence);
  const auto previous = database_->integer("SELECT record FROM heads WHERE segment = ?", segment);
  database_->run("INSERT INTO records VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", segment, previous,
                 record.sequence, marked, record.watermark_s, record.arrived_s,
                 checksum(record.estimate), Bytes{record.estimate});
  const std::int64_t row = database_->last_row_id();
  database_->run("UPDATE heads SET record = ? WHERE segment = ?", row, segment);
  if (!marked) return;
  database_->run("REPLACE INTO marks VALUES (?, ?, ?, ?)", segment, record.sequence,
                 record.watermark_s, row);
}

void Store::put_checkpoint(const std::string& segment, const Checkpoint& checkpoint) {
  database_->run(
      "INSERT INTO checkpoints VALUES (?1, ?2, ?3)"
      " ON CONFLICT DO UPDATE SET checksum = ?2, state = ?3",
      segment, checksum(checkpoint.state), Bytes{checkpoint.state});
  database_->run("UPDATE heads SET checkpoint_sequence = ? WHERE segment = ?", checkpoint.sequence,
                 segment);
}

void Store::drop_history(const std::string& segment) {
  database_->run(
      "WITH RECURSIVE chain (id) AS ("
      "  SELECT record FROM heads WHERE segment = ?1"
      "  UNION SELECT record FROM marks WHERE segment = ?1"
      "  UNION SELECT previous FROM records JOIN chain USING (id) WHERE segment = ?1)"
      " DELETE FROM records WHERE id IN chain AND segment = ?1",
      segment);
  database_->run("DELETE FROM heads WHERE segment = ?", segment);
  database_->run("DELETE FROM checkpoints WHERE segment = ?", segment);
  database_->run("DELETE FROM events WHERE segment = ?", segment);
}

void Store::put_corridor(const StoredCorridor& corridor) {
  database_->run("REPLACE INTO corridors VALUES (?, ?, ?)", corridor.id, Bytes{corridor.config},
                 corridor.epoch);
}

void Store::put_corridor_state(const StoredCorridor& corridor) {
  database_->run(
      "INSERT INTO corridor_states VALUES (?1, ?2, ?3, ?4, ?5)"
      " ON CONFLICT DO UPDATE SET readings = ?2, checksum = ?3, state = ?4, faults = ?5",
      corridor.id, corridor.readings, checksum(corridor.state), Bytes{corridor.state},
      Bytes{corridor.faults});
  database_->run("DELETE FROM corridor_readings WHERE corridor = ?", corridor.id);
}

void Store::add_readings(const std::string& corridor, const WaitingReadings& readings) {
  database_->run(
      "INSERT INTO corridor_readings SELECT ?1, coalesce(max(number), 0) + 1, ?2, ?3, ?4"
      " FROM corridor_readings WHERE corridor = ?1",
      corridor, readings.arrived_s, checksum(readings.readings), Bytes{readings.readings});
}

void Store::add_event(const StoredEvent& event) {
  database_->run("INSERT INTO events VALUES (NULL, ?, ?, ?, ?)", event.segment, event.other_segment,
                 event.arrived_s, Bytes{event.event});
  database_->run("DELETE FROM events WHERE id <= ?", database_->last_row_id() - kEventsKept);
}

std::vector<Record> Store::walk_back(const std::string& segment, std::int64_t row,
                                     std::uint64_t until) {
  std::vector<Record> records;
  while (records.empty() || records.back().sequence > until) {
    Rows found = database_->query(
        "SELECT previous, sequence, watermark_s, arrived_s, checksum, estimate"
        " FROM records WHERE id = ? AND segment = ?",
        row, segment);
    if (!found.next()) break;
    Record record{static_cast<std::uint64_t>(found.integer(1)), found.real(2), found.real(3),
                  found.bytes(5)};
    // The id of a pruned row may since have gone to a newer one.
    if (record.sequence < until ||
        (!records.empty() && record.sequence >= records.back().sequence)) {
      break;
    }
    if (checksum(record.estimate) != found.integer(4)) {
      database_->report_damage(
          fmt::format("estimate {} of {:?} is unreadable", record.sequence, segment));
    }
    records.push_back(std::move(record));
    row = found.integer(0);
  }
  std::reverse(records.begin(), records.end());
  return records;
}

std::vector<Record> Store::read(const std::string& segment, std::uint64_t sequence) {
  sequence = std::min<std::uint64_t>(sequence, INT64_MAX);
  std::int64_t row = database_->integer(
      "SELECT record FROM marks WHERE segment = ? AND sequence >= ? ORDER BY sequence LIMIT 1",
      segment, sequence);
  if (row == 0) row = database_->integer("SELECT record FROM heads WHERE segment = ?", segment);
  return walk_back(segment, row, sequence);
}

std::uint64_t Store::sequence_before(const std::string& segment, double time_s) {
  return database_->integer(
      "SELECT sequence FROM marks WHERE segment = ? AND watermark_s < ?"
      " ORDER BY watermark_s DESC LIMIT 1",
      segment, time_s);
}

std::vector<std::string> Store::events(const std::string& first, const std::string& last,
                                       int limit) {
  return first_column(database_->query(
      "SELECT event FROM events WHERE id IN (SELECT id FROM events WHERE segment BETWEEN ?1 AND ?2"
      " UNION SELECT id FROM events WHERE other_segment BETWEEN ?1 AND ?2) ORDER BY id DESC LIMIT "
      "?3",
      first, last, limit));
}

std::vector<std::string> Store::events(int limit) {
  return first_column(database_->query("SELECT event FROM events ORDER BY id DESC LIMIT ?", limit));
}

bool Store::prune(const Retention& retention, double now_s) {
  // Records from a segment's checkpoint on are passed over, as a restart needs them. Scanning from
  // the start now and then collects those that have since been let go.
  if (now_s - pruning_since_s_ > kPruneRescanSeconds) {
    pruned_to_row_ = 0;
    pruning_since_s_ = now_s;
  }
  const double expired_s = now_s - retention.age_s;
  database_->run(
      "DELETE FROM events WHERE id IN (SELECT id FROM events ORDER BY id LIMIT ?) AND arrived_s < "
      "?",
      kPruneRows, expired_s);
  const bool too_big = used_bytes() > retention.bytes;
  const std::int64_t last = database_->integer(
      "SELECT max(id) FROM (SELECT id, arrived_s FROM records WHERE id > ? ORDER BY id LIMIT ?)"
      " WHERE ? OR arrived_s < ?",
      pruned_to_row_, kPruneRows, too_big, expired_s);
  if (last == 0) {
    if (too_big) pruned_to_row_ = 0;
    return false;
  }
  // A replica that was rebuilt has its rows by segment, so young ones lie among the old.
  database_->run(
      "DELETE FROM records WHERE id > ? AND id <= ? AND (? OR arrived_s < ?) AND sequence <"
      " coalesce((SELECT checkpoint_sequence FROM heads WHERE segment = records.segment), 1e18)",
      pruned_to_row_, last, too_big, expired_s);
  pruned_to_row_ = last;
  return true;
}

}  // namespace tailback::server

#include "server/store/store.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/base/archive.h"
#include "core/base/checksum.h"
#include "core/base/state_version.h"
#include "server/store/schema.h"

namespace tailback::server {
namespace {

constexpr std::uint64_t kRecordsToRebuild = 120;
constexpr int kEventsKept = 100'000;

std::vector<std::string> first_column(Rows rows) {
  std::vector<std::string> found;
  while (rows.next()) found.push_back(rows.bytes(0));
  return found;
}

}  // namespace

bool SegmentImage::is_outdated() const {
  return checkpoint && split_version(checkpoint->state).version < kStateVersion;
}

Store::Store(const std::optional<std::string>& directory, Timepiece steady_clock)
    : disk_(directory),
      database_(std::make_unique<Database>(directory, kFormat)),
      clock_(*database_, std::move(steady_clock)) {}

Store::~Store() = default;

int Store::format_version() { return static_cast<int>(kFormat.size()); }

void Store::transact(const std::function<void()>& work) {
  try {
    database_->transact(work);
  } catch (...) {
    waiting_rows_.reset();
    throw;
  }
}

std::int64_t Store::used_bytes() { return database_->used_bytes(); }

void Store::replace_with(const std::string& file) { database_->replace_with(file); }

LogPlace Store::log_place() {
  LogPlace place;
  if (database_->version() == 1) return place;
  if (Rows rows = database_->query("SELECT value FROM facts WHERE name = 'log'"); rows.next())
    from_bytes(rows.bytes(0), place.log, place.position, place.entry, place.time_s, place.release);
  if (const auto mark = log_trail_.mark_up_to(place.position)) {
    place.entries_hash = mark->entries();
    place.results_hash = mark->results();
  }
  return place;
}

void Store::put_log_place(const LogPlace& place) {
  database_->run(
      "REPLACE INTO facts VALUES ('log', ?)",
      Bytes{to_bytes(place.log, place.position, place.entry, place.time_s, place.release)});
}

std::uint32_t Store::fingerprint() {
  std::uint32_t sum = 0;
  for (const std::string& line : first_column(database_->query(
           "SELECT segments.id || ' ' || epoch || ' ' || coalesce(records.checksum, 0) FROM "
           "segments"
           " JOIN heads ON heads.segment = segments.id LEFT JOIN records ON records.id = record"
           " UNION SELECT id || ' ' || readings FROM corridor_states ORDER BY 1"))) {
    sum = checksum(line, sum) | 1U;
  }
  return sum;
}

void Store::load(const Loader& loader) {
  database_->bring_up([&] {
    try {
      load_corridors(loader);
      load_segments(loader);
      loader.finish();
    } catch (const StoreError&) {
      throw;
    } catch (const std::exception& error) {
      database_->report_damage(error.what());
    }
  });
}

void Store::load_segments(const Loader& loader) {
  Rows rows = database_->query(
      "SELECT id, config, epoch, first_epoch, retired, retired_at_m FROM segments");
  while (rows.next()) {
    coarse_.check_for_roll_up(rows.bytes(0));
    loader.segment(image_of(
        {rows.bytes(0), rows.bytes(1), static_cast<std::uint64_t>(rows.integer(2)),
         static_cast<std::uint64_t>(rows.integer(3)), rows.integer(4) != 0, rows.real(5)}));
  }
}

std::vector<std::int64_t>& Store::waiting_rows(const std::string& corridor) {
  if (!waiting_rows_) {
    std::map<std::string, std::vector<std::int64_t>> found;
    Rows rows = database_->query("SELECT corridor, id FROM corridor_readings ORDER BY id");
    while (rows.next()) found[rows.bytes(0)].push_back(rows.integer(1));
    waiting_rows_ = std::move(found);
  }
  return (*waiting_rows_)[corridor];
}

std::vector<WaitingReadings> Store::waiting_readings(const std::string& corridor) {
  std::vector<WaitingReadings> waiting;
  for (const std::int64_t id : waiting_rows(corridor)) {
    Rows row = database_->query(
        "SELECT arrived_s, readings, checksum FROM corridor_readings WHERE id = ?", id);
    if (!row.next() || checksum(row.bytes(1)) != row.integer(2))
      database_->report_damage(fmt::format("recent readings of {:?} are unreadable", corridor));
    waiting.push_back({row.real(0), row.bytes(1)});
  }
  return waiting;
}

void Store::load_corridors(const Loader& loader) {
  Rows rows = database_->query(
      "SELECT id, config, epoch, readings, state, faults, checksum, watch"
      " FROM corridors LEFT JOIN corridor_states USING (id) LEFT JOIN watches USING (id)");
  while (rows.next()) {
    StoredCorridor corridor{rows.bytes(0),
                            rows.bytes(1),
                            static_cast<std::uint64_t>(rows.integer(2)),
                            static_cast<std::uint64_t>(rows.integer(3)),
                            rows.bytes(4),
                            rows.bytes(5),
                            waiting_readings(rows.bytes(0)),
                            rows.bytes(7)};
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
      "SELECT record, checkpoint_sequence, checksum, state, announced_stale, announced_behind"
      " FROM heads LEFT JOIN checkpoints USING (segment) WHERE segment = ?",
      id);
  if (!head.next()) return image;
  if (!head.is_null(4)) image.announced_stale = head.integer(4) != 0;
  if (!head.is_null(5)) image.announced_behind = head.integer(5) != 0;
  const std::uint64_t sequence = head.integer(1);
  if (!head.is_null(3)) image.checkpoint = {sequence, head.bytes(3)};
  if (image.checkpoint ? checksum(image.checkpoint->state) != head.integer(2) : sequence != 0) {
    database_->report_damage(fmt::format("the state of {:?} is unreadable", id));
  }
  if (head.integer(0) == 0) return image;
  if (image.is_outdated()) {
    from_sequence = std::min(from_sequence, sequence - std::min(sequence, kRecordsToRebuild));
  }
  image.records = history_.read_all(id, std::min(sequence, from_sequence));
  if (image.records.empty() || image.records[0].sequence > std::max<std::uint64_t>(sequence, 1)) {
    database_->report_damage(fmt::format("recent measurements of {:?} are missing", id));
  }
  return image;
}

void Store::put_segment(const StoredSegment& segment) {
  database_->run("REPLACE INTO segments VALUES (?, ?, ?, ?, ?, ?)", segment.id,
                 Bytes{segment.config}, segment.epoch, segment.first_epoch, segment.retired,
                 segment.retired_at_m);
  // No id has a control character, so no key of format 1 has one.
  database_->run("UPDATE facts SET value = value + 1 WHERE name = 'keys'");
  database_->run(
      "INSERT OR IGNORE INTO heads (segment, key, announced_stale, announced_behind)"
      " SELECT ?, char(1) || value, 0, 0 FROM facts WHERE name = 'keys'",
      segment.id);
}

void Store::put_checkpoint(const std::string& segment, const Checkpoint& checkpoint) {
  // An update would write the new state to other pages, and then wipe the old: twice the bytes.
  database_->run("REPLACE INTO checkpoints VALUES (?, ?, ?)", segment, checksum(checkpoint.state),
                 Bytes{checkpoint.state});
  database_->run("UPDATE heads SET checkpoint_sequence = ? WHERE segment = ?", checkpoint.sequence,
                 segment);
  history_.forget_withheld_probes(segment, checkpoint.sequence);
  coarse_.check_for_roll_up(segment);
}

void Store::drop_history(const std::string& segment) {
  database_->run(
      "INSERT INTO trash SELECT key, segment, record,"
      " coalesce((SELECT max(id) FROM events WHERE segment = ?1), 0) FROM heads WHERE segment = ?1",
      segment);
  database_->run("DELETE FROM heads WHERE segment = ?", segment);
  database_->run("DELETE FROM checkpoints WHERE segment = ?", segment);
  history_.forget_withheld_probes(segment, INT64_MAX);
}

void Store::put_corridor(const StoredCorridor& corridor) {
  database_->run("REPLACE INTO corridors VALUES (?, ?, ?)", corridor.id, Bytes{corridor.config},
                 corridor.epoch);
}

void Store::put_corridor_state(const StoredCorridor& corridor) {
  database_->run("REPLACE INTO corridor_states VALUES (?, ?, ?, ?, ?)", corridor.id,
                 corridor.readings, checksum(corridor.state), Bytes{corridor.state},
                 Bytes{corridor.faults});
  put_watch(corridor.id, corridor.watch);
  for (const std::int64_t id : std::exchange(waiting_rows(corridor.id), {}))
    database_->run("DELETE FROM corridor_readings WHERE id = ?", id);
}

void Store::put_watch(const std::string& corridor, const std::string& watch) {
  database_->run("REPLACE INTO watches VALUES (?, ?)", corridor, Bytes{watch});
}

void Store::add_readings(const std::string& corridor, const WaitingReadings& readings) {
  std::vector<std::int64_t>& rows = waiting_rows(corridor);
  database_->run("INSERT INTO corridor_readings VALUES (NULL, ?, ?, ?, ?)", corridor,
                 readings.arrived_s, checksum(readings.readings), Bytes{readings.readings});
  rows.push_back(database_->last_row_id());
}

void Store::add_event(const StoredEvent& event) {
  database_->run("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?)", event.segment,
                 event.other_segment, event.arrived_s, Bytes{event.event},
                 clock_.lead_of(event.arrived_s));
  database_->run("DELETE FROM events WHERE id <= ?", database_->last_row_id() - kEventsKept);
}

void Store::add_jam(const StoredJam& jam) {
  database_->run("INSERT INTO jams VALUES (NULL, ?, ?, ?, ?, ?, ?)", jam.corridor,
                 jam.period.start_s, jam.period.end_s, jam.arrived_s, Bytes{jam.jam},
                 clock_.lead_of(jam.arrived_s));
}

void Store::replace_jam(std::int64_t row, const std::string& jam) {
  database_->run("UPDATE jams SET jam = ? WHERE id = ?", Bytes{jam}, row);
}

void Store::add_layout(const std::string& corridor, const StoredLayout& layout) {
  database_->run("INSERT OR IGNORE INTO layouts VALUES (NULL, ?, ?, ?, ?)", corridor,
                 layout.until_s, clock_.now_s(), Bytes{layout.config});
}

void Store::drop_past(const std::string& corridor) {
  database_->run("DELETE FROM jams WHERE corridor = ?", corridor);
  database_->run("DELETE FROM layouts WHERE corridor = ?", corridor);
}

std::vector<StoredLayout> Store::layouts(const std::string& corridor, Period period) {
  std::vector<StoredLayout> found;
  Rows rows = database_->query(
      "SELECT until_s, config FROM layouts WHERE corridor = ? AND until_s > ? ORDER BY until_s",
      corridor, period.start_s);
  while ((found.empty() || found.back().until_s < period.end_s) && rows.next())
    found.push_back({rows.real(0), rows.bytes(1)});
  return found;
}

std::vector<std::string> Store::jams(const std::string& corridor, Period period, int limit) {
  if (corridor.empty()) {
    return first_column(
        database_->query("SELECT jam FROM jams WHERE end_s > ? AND start_s < ? ORDER BY end_s "
                         "DESC, start_s DESC LIMIT ?",
                         period.start_s, period.end_s, limit));
  }
  return first_column(
      database_->query("SELECT jam FROM jams WHERE corridor = ? AND end_s > ? AND start_s < ?"
                       " ORDER BY end_s DESC, start_s DESC LIMIT ?",
                       corridor, period.start_s, period.end_s, limit));
}

std::vector<std::string> Store::earliest_jams(const std::string& corridor, Period period,
                                              int limit) {
  return first_column(
      database_->query("SELECT jam FROM jams WHERE corridor = ? AND end_s > ? AND start_s < ? "
                       "ORDER BY end_s LIMIT ?",
                       corridor, period.start_s, period.end_s, limit));
}

std::optional<std::pair<std::int64_t, std::string>> Store::jam_starting_with(
    const std::string& corridor, const std::string& start) {
  Rows rows = database_->query(
      "SELECT id, jam FROM jams WHERE corridor = ?1 AND substr(jam, 1, length(?2)) = ?2"
      " ORDER BY end_s DESC LIMIT 1",
      corridor, Bytes{start});
  if (!rows.next()) return std::nullopt;
  return std::pair<std::int64_t, std::string>(rows.integer(0), rows.bytes(1));
}

bool Store::announce_stale(const std::string& segment, bool is_stale) {
  return database_->run(
             "UPDATE heads SET announced_stale = ?2 WHERE segment = ?1 AND announced_stale IS NOT "
             "?2",
             segment, is_stale) > 0;
}

bool Store::announce_behind(const std::string& segment, bool is_behind) {
  return database_->run(
             "UPDATE heads SET announced_behind = ?2"
             " WHERE segment = ?1 AND announced_behind IS NOT ?2",
             segment, is_behind) > 0;
}

std::vector<std::string> Store::events(const std::string& first, const std::string& last,
                                       int limit) {
  return first_column(
      database_->query("SELECT event FROM kept_events WHERE id IN ("
                       "  SELECT id FROM events WHERE segment BETWEEN ?1 AND ?2"
                       "  UNION ALL SELECT id FROM events WHERE other_segment BETWEEN ?1 AND ?2)"
                       " ORDER BY id DESC LIMIT ?3",
                       first, last, limit));
}

std::vector<std::string> Store::events(int limit) {
  return first_column(
      database_->query("SELECT event FROM kept_events ORDER BY id DESC LIMIT ?", limit));
}

Pruning::Step Store::tidy(const Retention& retention) {
  Pruning::Step step;
  if (disk_ && database_->log()->is_stuck()) return step;
  const bool is_disk_low = room().is_low;
  database_->transact([&] { step = pruning_.step(retention, is_disk_low, clock_.now_s()); },
                      Database::Sync::kLater, Database::Wipe::kNo);
  return step;
}

void Store::settle(double unix_s) {
  if (!disk_ || database_->log()->is_stuck()) return;
  database_->transact([&] { clock_.save(unix_s); }, Database::Sync::kLater);
  database_->log()->empty();
}

void Store::keep_room(bool has_failed) {
  if (!disk_) return;
  has_failed ? disk_->give_up_reserve() : disk_->keep_reserve();
  if (has_failed || database_->log()->is_stuck()) database_->log()->empty();
}

Disk::Room Store::room() { return disk_ ? disk_->room_for(*database_) : Disk::Room{}; }

}  // namespace tailback::server

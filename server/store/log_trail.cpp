#include "server/store/log_trail.h"

#include <algorithm>
#include <charconv>

#include "core/base/archive.h"
#include "server/store/database.h"

namespace tailback::server {
namespace {

constexpr int kFirstFormatWithTrail = 3;
/// Of each spacing: one entry, a checkpoint's, and a thousand checkpoints'.
constexpr std::uint64_t kMarksKept = 50'000;
constexpr std::uint64_t kEntriesPerCheckpoint = 1000;
constexpr int kRowsAtOnce = 1000;
constexpr int kReceiptsDroppedAtOnce = 10'000;

/// An id of another form is a writer of its own.
v1::EntrySet::Run run_of(const std::string& id) {
  const std::size_t dash = id.rfind('-');
  const char* end = id.data() + id.size();
  std::int64_t number = 0;
  bool is_numbered = false;
  if (dash != std::string::npos) {
    const auto [stopped, error] = std::from_chars(id.data() + dash + 1, end, number);
    is_numbered = stopped == end && error == std::errc();
  }
  v1::EntrySet::Run run;
  run.set_writer(is_numbered ? id.substr(0, dash) : id);
  run.set_first(is_numbered ? number : 0);
  run.set_last(run.first());
  return run;
}

std::uint64_t count_held(Database& database, const v1::EntrySet::Run& run) {
  return database.integer(
      "SELECT sum(min(last, ?3) - max(first, ?2) + 1) FROM log_ids"
      " WHERE writer = ?1 AND last >= ?2 AND first <= ?3 AND first >= coalesce("
      "  (SELECT max(first) FROM log_ids WHERE writer = ?1 AND first <= ?2), 0)",
      run.writer(), run.first(), run.last());
}

}  // namespace

bool LogTrail::exists() { return database_.version() >= kFirstFormatWithTrail; }

void LogTrail::begin(const v1::Mark& mark) {
  database_.run("DELETE FROM log_marks");
  database_.run("DELETE FROM log_receipts");
  database_.run("DELETE FROM facts WHERE name = 'set_aside'");
  put_mark(mark);
}

void LogTrail::add(const AppliedEntry& entry) {
  put_mark(entry.mark);
  if (!entry.id.empty()) put_id(entry.id);
  if (entry.receipt.empty()) return;
  database_.run(
      "REPLACE INTO log_receipts VALUES (?1, ?2, ?3, length(?4) + coalesce("
      " (SELECT bytes_so_far FROM log_receipts ORDER BY position DESC LIMIT 1), 0), ?4)",
      entry.mark.position(), entry.id, entry.time_s, Bytes{entry.receipt});
}

void LogTrail::put_mark(const v1::Mark& mark) {
  const std::uint64_t position = mark.position();
  database_.run("REPLACE INTO log_marks VALUES (?, ?, ?)", position, mark.entries(),
                mark.results());
  for (const std::uint64_t spacing : {std::uint64_t{1}, kEntriesPerCheckpoint}) {
    if (position % spacing != 0 || position <= kMarksKept * spacing) break;
    const std::uint64_t old = position - kMarksKept * spacing;
    if (old % (spacing * kEntriesPerCheckpoint) != 0)
      database_.run("DELETE FROM log_marks WHERE position = ?", old);
  }
}

void LogTrail::put_id(const std::string& id) {
  const v1::EntrySet::Run run = run_of(id);
  if (count_held(database_, run) > 0) return;
  const int extended = database_.run(
      "UPDATE log_ids SET last = ?2 WHERE writer = ?1 AND last = ?2 - 1"
      " AND first = (SELECT max(first) FROM log_ids WHERE writer = ?1 AND first < ?2)",
      run.writer(), run.first());
  if (extended == 0)
    database_.run("INSERT INTO log_ids VALUES (NULL, ?1, ?2, ?2)", run.writer(), run.first());
}

std::optional<v1::Mark> LogTrail::mark_up_to(std::uint64_t position) {
  if (!exists()) return std::nullopt;
  Rows row = database_.query(
      "SELECT position, entries, results FROM log_marks WHERE position <= ?"
      " ORDER BY position DESC LIMIT 1",
      position);
  if (!row.next()) return std::nullopt;
  v1::Mark mark;
  mark.set_position(row.integer(0));
  mark.set_entries(row.integer(1));
  mark.set_results(row.integer(2));
  return mark;
}

bool LogTrail::has_applied(const std::string& id) {
  return exists() && count_held(database_, run_of(id)) > 0;
}

v1::EntrySet LogTrail::applied() {
  v1::EntrySet entries;
  if (!exists()) return entries;
  Rows rows = database_.query("SELECT writer, first, last FROM log_ids ORDER BY id DESC LIMIT ?",
                              kRowsAtOnce);
  while (rows.next()) {
    v1::EntrySet::Run& run = *entries.add_runs();
    run.set_writer(rows.bytes(0));
    run.set_first(rows.integer(1));
    run.set_last(rows.integer(2));
  }
  return entries;
}

std::uint64_t LogTrail::count_lacking(const v1::EntrySet& entries) {
  std::uint64_t lacking = 0;
  for (const v1::EntrySet::Run& run : entries.runs())
    lacking += run.last() - run.first() + 1 - count_held(database_, run);
  return lacking;
}

std::optional<LogTrail::Receipt> LogTrail::receipt_after(std::uint64_t position) {
  if (!exists()) return std::nullopt;
  Rows row = database_.query(
      "SELECT position, entry FROM log_receipts WHERE position > ? ORDER BY position LIMIT 1",
      position);
  if (!row.next()) return std::nullopt;
  return Receipt{static_cast<std::uint64_t>(row.integer(0)), row.bytes(1)};
}

v1::EntrySet LogTrail::acknowledged(std::uint64_t first, std::uint64_t last) {
  v1::EntrySet entries;
  Rows rows = database_.query(
      "SELECT id FROM log_receipts WHERE position BETWEEN ? AND ? ORDER BY position LIMIT ?", first,
      last, kRowsAtOnce);
  while (rows.next()) *entries.add_runs() = run_of(rows.bytes(0));
  return entries;
}

void LogTrail::drop_receipts(std::uint64_t confirmed, double before_s, std::int64_t most_bytes) {
  const std::int64_t bytes =
      database_.integer("SELECT bytes_so_far FROM log_receipts ORDER BY position DESC LIMIT 1");
  std::int64_t last = 0;
  for (Rows rows = database_.query(
           "SELECT position, position <= ? OR time_s < ? OR bytes_so_far <= ? FROM log_receipts"
           " ORDER BY position LIMIT ?",
           confirmed, before_s, bytes - most_bytes, kReceiptsDroppedAtOnce);
       rows.next() && rows.integer(1) != 0;) {
    last = rows.integer(0);
  }
  if (last == 0) return;
  database_.transact([&] { database_.run("DELETE FROM log_receipts WHERE position <= ?", last); },
                     Database::Sync::kLater);
}

std::optional<SetAside> LogTrail::set_aside() {
  Rows row = database_.query("SELECT value FROM facts WHERE name = 'set_aside'");
  if (!row.next()) return std::nullopt;
  SetAside found;
  from_bytes(row.bytes(0), found.from, found.reason);
  return found;
}

void LogTrail::put(const SetAside& set_aside) {
  database_.transact([&] {
    database_.run("REPLACE INTO facts VALUES ('set_aside', ?)",
                  Bytes{to_bytes(set_aside.from, set_aside.reason)});
  });
}

}  // namespace tailback::server

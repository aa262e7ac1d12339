#pragma once

#include "server/store/database.h"

namespace tailback::server {

// `records` is only appended to, and has no index: an index by segment would dirty one page for
// each measurement. Instead a record points to the one before it in its segment, and `marks` holds
// an entry point every kMarkEvery records.
inline constexpr int kMarkEvery = 32;

// A change to these tables needs a new version and a migration. So does a new kStateVersion, so
// that an older server refuses the file.
inline constexpr Database::Format kFormat{.version = 2,
                                          .first_schema = R"sql(
CREATE TABLE segments (
  id TEXT PRIMARY KEY, config BLOB, epoch INTEGER NOT NULL, first_epoch INTEGER NOT NULL
) WITHOUT ROWID;

CREATE TABLE records (
  id INTEGER PRIMARY KEY, segment TEXT NOT NULL, previous INTEGER NOT NULL,
  sequence INTEGER NOT NULL, marked INTEGER NOT NULL, watermark_s REAL NOT NULL,
  arrived_s REAL NOT NULL, checksum INTEGER NOT NULL, estimate BLOB NOT NULL);

CREATE TABLE heads (
  segment TEXT PRIMARY KEY, record INTEGER NOT NULL DEFAULT 0,
  checkpoint_sequence INTEGER NOT NULL DEFAULT 0
) WITHOUT ROWID;

CREATE TABLE marks (
  segment TEXT, sequence INTEGER, watermark_s REAL NOT NULL, record INTEGER NOT NULL,
  PRIMARY KEY (segment, sequence)
) WITHOUT ROWID;
CREATE INDEX marks_by_time ON marks (segment, watermark_s);
CREATE TRIGGER drop_mark AFTER DELETE ON records WHEN old.marked BEGIN
  DELETE FROM marks WHERE segment = old.segment AND sequence = old.sequence;
END;

CREATE TABLE checkpoints (segment TEXT PRIMARY KEY, checksum INTEGER NOT NULL, state BLOB NOT NULL);

CREATE TABLE corridors (id TEXT PRIMARY KEY, config BLOB, epoch INTEGER NOT NULL);
CREATE TABLE corridor_states (
  id TEXT PRIMARY KEY, readings INTEGER NOT NULL, checksum INTEGER NOT NULL, state BLOB, faults BLOB);

CREATE TABLE events (
  id INTEGER PRIMARY KEY, segment TEXT NOT NULL, other_segment TEXT NOT NULL,
  arrived_s REAL NOT NULL, event BLOB NOT NULL);
CREATE INDEX events_by_segment ON events (segment);
CREATE INDEX events_by_other_segment ON events (other_segment);
)sql",
                                          .additions = R"sql(
CREATE TABLE retired (segment TEXT PRIMARY KEY) WITHOUT ROWID;

CREATE TABLE corridor_readings (
  corridor TEXT, number INTEGER, arrived_s REAL NOT NULL, checksum INTEGER NOT NULL,
  readings BLOB NOT NULL, PRIMARY KEY (corridor, number)
) WITHOUT ROWID;
)sql"};

}  // namespace tailback::server

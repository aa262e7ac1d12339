#pragma once

#include <array>

#include "server/store/database.h"

namespace tailback::server {

// `records` is only appended to, and has no index: an index by segment would dirty one page for
// each measurement. Instead a record points to the one before it in its segment, and `marks` holds
// an entry point every kMarkEvery records.
inline constexpr int kMarkEvery = 32;

// `records`, `marks`, `amendments` and `coarse` file a segment's history under its head's `key`. So
// dropping a history only moves that key to `trash`, and the rows go later, a few at a time. Format
// 1 used the segment's id as the key.

// A released format never changes: a change to the tables is a further one. So is a new
// kStateVersion, so that an older server refuses the file.
inline constexpr std::array kFormat{R"sql(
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
                                    R"sql(
ALTER TABLE segments ADD retired INTEGER NOT NULL DEFAULT 0;
ALTER TABLE segments ADD retired_at_m REAL NOT NULL DEFAULT 0;

ALTER TABLE heads ADD key TEXT;
ALTER TABLE heads ADD coarse_sequence INTEGER NOT NULL DEFAULT 0;
ALTER TABLE heads ADD coarse_watermark_s REAL;
ALTER TABLE heads ADD announced_stale INTEGER;
ALTER TABLE heads ADD announced_behind INTEGER;
UPDATE heads SET key = segment;
CREATE UNIQUE INDEX heads_by_key ON heads (key);

CREATE TABLE trash (
  key TEXT PRIMARY KEY, segment TEXT NOT NULL, record INTEGER NOT NULL, last_event INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX trash_by_segment ON trash (segment);
CREATE VIEW kept_events AS SELECT * FROM events WHERE NOT EXISTS (
  SELECT 1 FROM trash WHERE trash.segment = events.segment AND events.id <= last_event);

CREATE TABLE facts (name TEXT PRIMARY KEY, value) WITHOUT ROWID;
INSERT INTO facts VALUES ('keys', 0), ('coarse_bytes', 0);

CREATE TABLE coarse (
  id INTEGER PRIMARY KEY, key TEXT NOT NULL, watermark_s REAL NOT NULL, arrived_s REAL NOT NULL,
  checksum INTEGER NOT NULL, means BLOB NOT NULL);
CREATE INDEX coarse_by_time ON coarse (key, watermark_s);
CREATE TRIGGER count_coarse AFTER INSERT ON coarse BEGIN
  UPDATE facts SET value = value + length(new.means) + 80 WHERE name = 'coarse_bytes';
END;
CREATE TRIGGER uncount_coarse AFTER DELETE ON coarse BEGIN
  UPDATE facts SET value = value - length(old.means) - 80 WHERE name = 'coarse_bytes';
END;

ALTER TABLE corridor_states ADD watch BLOB;
CREATE TABLE jams (
  id INTEGER PRIMARY KEY, corridor TEXT NOT NULL, start_s REAL NOT NULL, end_s REAL NOT NULL,
  arrived_s REAL NOT NULL, jam BLOB NOT NULL);
CREATE INDEX jams_by_corridor ON jams (corridor, end_s, start_s);
CREATE INDEX jams_by_time ON jams (end_s, start_s);

CREATE TABLE corridor_readings (
  id INTEGER PRIMARY KEY, corridor TEXT NOT NULL, arrived_s REAL NOT NULL,
  checksum INTEGER NOT NULL, readings BLOB NOT NULL);
)sql",
                                    R"sql(
-- Saved state 3.

-- `stored_s` is on the RetentionClock. Its whole seconds from `arrived_s` take next to no room.
ALTER TABLE records ADD lead_s INTEGER NOT NULL DEFAULT 0;
ALTER TABLE records ADD stored_s REAL AS (arrived_s - lead_s);
ALTER TABLE coarse ADD lead_s INTEGER NOT NULL DEFAULT 0;
ALTER TABLE coarse ADD stored_s REAL AS (arrived_s - lead_s);
ALTER TABLE events ADD lead_s INTEGER NOT NULL DEFAULT 0;
ALTER TABLE events ADD stored_s REAL AS (arrived_s - lead_s);
ALTER TABLE jams ADD lead_s INTEGER NOT NULL DEFAULT 0;
ALTER TABLE jams ADD stored_s REAL AS (arrived_s - lead_s);

-- Earlier releases' estimates are not revised, and their coarse means are not made again.
ALTER TABLE records ADD revisable INTEGER NOT NULL DEFAULT 0;
ALTER TABLE records ADD probed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE records ADD tailored INTEGER NOT NULL DEFAULT 0;
ALTER TABLE coarse ADD first_sequence INTEGER;

CREATE TABLE amendments (
  key TEXT, start_s REAL, kind INTEGER, lane INTEGER, from_m REAL, to_m REAL, end_s REAL NOT NULL,
  length_m REAL NOT NULL, lanes INTEGER NOT NULL, flow_veh_h REAL, speed_sum_km_h REAL,
  speeds INTEGER NOT NULL, PRIMARY KEY (key, start_s, kind, lane, from_m, to_m)
) WITHOUT ROWID;
CREATE TRIGGER drop_amendments AFTER DELETE ON marks BEGIN
  DELETE FROM amendments WHERE key = old.segment AND start_s < old.watermark_s
    AND end_s <= old.watermark_s;
END;

CREATE TABLE withheld_probes (
  segment TEXT, sequence INTEGER, checksum INTEGER NOT NULL, probes BLOB NOT NULL,
  PRIMARY KEY (segment, sequence)
) WITHOUT ROWID;

-- It changes with each frame, and the state beside which it lay does not.
CREATE TABLE watches (id TEXT PRIMARY KEY, watch BLOB) WITHOUT ROWID;
INSERT INTO watches SELECT id, watch FROM corridor_states;
ALTER TABLE corridor_states DROP watch;

CREATE TABLE layouts (
  id INTEGER PRIMARY KEY, corridor TEXT NOT NULL, until_s REAL NOT NULL, stored_s REAL NOT NULL,
  config BLOB NOT NULL, UNIQUE (corridor, until_s));

CREATE TABLE log_marks (
  position INTEGER PRIMARY KEY, entries INTEGER NOT NULL, results INTEGER NOT NULL);
CREATE TABLE log_ids (
  id INTEGER PRIMARY KEY, writer TEXT NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL,
  UNIQUE (writer, first));
CREATE TABLE log_receipts (
  position INTEGER PRIMARY KEY, id TEXT NOT NULL, time_s REAL NOT NULL,
  bytes_so_far INTEGER NOT NULL, entry BLOB NOT NULL);
)sql"};

}  // namespace tailback::server

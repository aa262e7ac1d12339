#pragma once

#include <map>
#include <string>

#include "core/corridor/corridor_config.h"
#include "server/engine/changes.h"
#include "server/engine/options.h"
#include "tailback/v1/service.pb.h"

namespace tailback::server {

/// Where every segment and corridor stands, as far as it is stored. All reads are answered from
/// here.
class Board {
 public:
  struct Entry {
    StoredSegment segment;
    Latest latest;
    /// The next measurement is overdue.
    bool stale = false;
    /// Subscribers have been told so, and not yet of its end.
    bool announced_stale = false;
    /// On the steady clock.
    double last_stale_s = -INFINITY;
    bool diverged = false;
    v1::Timeliness timeliness = v1::TIMELINESS_UNSPECIFIED;
    /// Subscribers have been told that it is behind, and not yet that it has caught up.
    bool announced_behind = false;

    v1::Status status() const { return stale ? v1::STALE : latest.status; }
  };

  struct Corridor {
    StoredCorridor stored;
    /// From upstream to downstream.
    std::vector<std::string> segments;
    /// Accepted, those that wait included.
    std::uint64_t readings = 0;
    /// `stored.config`, in a form that other threads can keep.
    std::shared_ptr<const CorridorConfig> config;
  };

  /// An id, and whether it is a corridor's.
  using Key = std::pair<std::string, bool>;

  explicit Board(const EngineOptions& options) : options_(options) {}

  void restore(const SegmentImage& image);
  void apply(const SegmentPut& change);
  void apply(const CorridorPut& change);
  void apply(const ReadingsAdded& change);
  void apply(const EstimateAdded& change);
  void apply(const EventRaised& change);
  /// An event for each feed that has gone stale or fallen behind, or is right again.
  Changes watch_feeds(Instant now);
  /// True if the segment has just become so.
  bool set_diverged(const std::string& id, bool diverged);

  const Entry* find(const std::string& id) const;
  /// Throws NOT_FOUND.
  const Entry& at(const std::string& id) const;
  const std::map<std::string, Entry>& entries() const { return entries_; }
  const Corridor& corridor_at(const std::string& id) const;
  /// Its segments, and then those that have left it.
  std::vector<const Entry*> all_segments_of(const Corridor& corridor) const;
  const std::map<std::string, Corridor>& corridors() const { return corridors_; }
  /// The epochs in which they went, so that a peer learns of it.
  const std::map<Key, std::uint64_t>& deleted() const { return deleted_; }

 private:
  const EngineOptions& options_;
  std::map<std::string, Entry> entries_;
  std::map<std::string, Corridor> corridors_;
  std::map<Key, std::uint64_t> deleted_;
};

}  // namespace tailback::server

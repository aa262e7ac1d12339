#pragma once

#include <map>
#include <string>

#include "server/engine/changes.h"

namespace tailback::server {

/// Where every segment stands, as far as it is stored. All reads are answered from here.
class Board {
 public:
  struct Entry {
    StoredSegment segment;
    Latest latest;
    /// The next measurement is overdue.
    bool stale = false;

    v1::Status status() const { return stale ? v1::STALE : latest.status; }
  };

  explicit Board(double stale_s) : stale_s_(stale_s) {}

  void restore(const SegmentImage& image, double now_s);
  void apply(const SegmentPut& change);
  /// Adds an event to `raised` if this ends a stale spell.
  void apply(const EstimateAdded& change, Changes& raised);
  /// Adds an event to `raised` for each segment that has just become stale.
  void mark_stale(double now_s, Changes& raised);

  const Entry* find(const std::string& id) const;
  /// Throws NOT_FOUND.
  const Entry& at(const std::string& id) const;
  const std::map<std::string, Entry>& entries() const { return entries_; }

 private:
  double stale_s_;
  std::map<std::string, Entry> entries_;
};

inline bool is_overdue(double age_s, double interval_s, double stale_s) {
  return age_s > std::max(stale_s, 3 * interval_s);
}

}  // namespace tailback::server

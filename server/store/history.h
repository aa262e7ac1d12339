#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/outlook/coarse_means.h"
#include "server/store/retention_clock.h"
#include "tailback/v1/estimate.pb.h"

namespace tailback::server {

class Database;

/// A settled estimate, which carries its measurement.
struct Record {
  std::uint64_t sequence = 0;
  /// See Timeline::watermark_s.
  double watermark_s = 0;
  /// Unix time.
  double arrived_s = 0;
  /// See packing.h.
  std::string estimate;
  /// A v1::Measurement with all of its probes, if vehicles' reports are among them. Only a restart
  /// needs those, so they are kept apart, and only until the segment's next checkpoint.
  std::string withheld_probes;
  /// Set by reading it: its `arrived_s` less its time on the RetentionClock.
  std::int64_t lead_s = 0;
};

/// Each segment's estimates, and the coarse means that outlive them. For the store's thread.
class History {
 public:
  History(Database& database, const RetentionClock& clock) : database_(database), clock_(clock) {}

  void append(const std::string& segment, const Record& record);
  /// A few records in order, from the first that is kept at or after `sequence`.
  std::vector<Record> read(const std::string& segment, std::uint64_t sequence);
  /// All that are kept from `sequence` on. Only these have their withheld probes.
  std::vector<Record> read_all(const std::string& segment, std::uint64_t sequence);
  void forget_withheld_probes(const std::string& segment, std::uint64_t up_to_sequence);
  /// No record before the returned sequence number ends after `time_s`.
  std::uint64_t sequence_before(const std::string& segment, double time_s);

  struct CoarsePage {
    std::vector<CoarseMean> means;
    /// Where the next page starts, if there may be one.
    std::optional<double> next_from_s;
  };
  /// The means that overlap [from_s, to_s), up to the latest estimate. At most about `most`.
  CoarsePage read_coarse(const std::string& segment, double from_s, double to_s, std::size_t most);

  /// Stores the means of about the next hour of a segment's records. Returns how many it took.
  int roll_up(const std::string& segment);
  /// Likewise for the next segment that has an hour's worth. Returns the cost, in records; 0 once
  /// none is left.
  int roll_up_due();
  void check_for_roll_up(const std::string& segment) { maybe_due_.insert(segment); }

  /// How many records were appended since the last call.
  int take_appended();

 private:
  struct Head {
    std::string key;
    std::int64_t record = 0;
    /// The last record that is part of the stored means.
    std::uint64_t coarse_sequence = 0;
  };

  Head head_of(const std::string& segment);
  std::vector<Record> walk_back(const std::string& segment, const std::string& key,
                                std::int64_t row, std::uint64_t until);

  Database& database_;
  const RetentionClock& clock_;
  std::set<std::string> maybe_due_;
  int appended_ = 0;
};

}  // namespace tailback::server

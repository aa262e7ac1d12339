#pragma once

#include <map>

#include "tests/simulation/node.h"

namespace tailback::test {

/// Retired ones too.
std::vector<v1::Segment> segments_on(Node& node);

/// Every estimate that a node has ever held, as it first gave it.
class Ledger {
 public:
  explicit Ledger(bool may_expire) : may_expire_(may_expire) {}

  /// Takes the new estimates, which must follow on from the old.
  void read_new(Node& node, double steady_s);
  /// After the reset or deletion of a segment, or of a corridor with its segments.
  void start_over(const std::string& segment) { histories_.erase(segment); }

  void require_known(const v1::Estimate& estimate) const;
  /// Each accepted measurement is in the estimate that its ack names.
  void require_taken(const v1::IngestRequest& request, const v1::IngestResponse& response) const;
  /// The node has them all, unchanged, but for the oldest where those may expire.
  void require_kept(Node& node) const;
  /// Those without an estimate since `before_s` are stale.
  void require_stale(Node& node, double before_s) const;

 private:
  struct History {
    std::vector<v1::Estimate> estimates;
    double heard_s = 0;
  };

  bool may_expire_;
  std::map<std::string, History> histories_;
  /// By segment, epoch and sequence number, which no reset uses again.
  std::map<std::tuple<std::string, std::uint64_t, std::uint64_t>, std::string> ever_;
};

}  // namespace tailback::test

#pragma once

#include <memory>
#include <string>

#include "tailback/v1/estimate.pb.h"
#include "tailback/v1/ingest.pb.h"

namespace tailback::server {

enum class Count {
  kGapCoasted,
  kGapRestarted,
  kNumericalFailure,
  kStoreFailure,
  kUpdateSent,
  kEstimateExpired,
  kEstimateSkipped,
  kNowcastSkipped,
  kEventSkipped,
  kRefusedUnauthenticated,
  kRefusedForbidden,
  kRefusedLimit,
  kRefusedUnavailable,
  kRefusedConnection,
  kAbandoned,
};

enum class Level {
  kIngestBacklog,
  kUncommitted,
  kQueuedUpdates,
  kSubscribers,
  kSubscribersBehind,
  kConnections,
  kStoreBytes,
  kStoreFailing,
  kDiverged,
  kPeerUnreachable,
  kBehind,
  kLag,
  kCertificateExpiry,
  kReloadFailing,
  kExactReach,
  kCoarseReach,
  kCutShort,
  kDiskFree,
  kDiskShort,
  kHeap,
  kClockLeap,
  kLogLagEntries,
  kLogLagSeconds,
  kLogUnavailable,
  kLogDiffersFrom,
  kLogUncompared,
};

enum class Timing { kIngest, kCommit };

/// Prometheus metrics. Every label is from a fixed set. For any thread.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  void add(Count count, double amount = 1);
  void add(v1::Ack::Outcome outcome);
  void add(v1::Event::Kind kind);
  void set(Level level, double value);
  void set_segments(v1::Status status, double segments);
  void observe(Timing timing, double seconds);

  /// In the text exposition format.
  std::string render() const;

 private:
  struct Series;
  std::unique_ptr<Series> series_;
};

}  // namespace tailback::server

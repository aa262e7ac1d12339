#include "server/base/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <algorithm>
#include <cctype>
#include <map>

#include "proto/wire/convert.h"

namespace tailback::server {
namespace {

std::string lower_case(std::string name) {
  std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::tolower(c); });
  return name;
}

}  // namespace

struct Metrics::Series {
  prometheus::Registry registry;
  std::map<Count, prometheus::Counter*> counts;
  std::map<int, prometheus::Counter*> outcomes;
  std::map<int, prometheus::Counter*> events;
  std::map<Level, prometheus::Gauge*> levels;
  std::map<int, prometheus::Gauge*> segments;
  std::map<Timing, prometheus::Histogram*> timings;

  template <class Builder>
  auto& family(Builder builder, const std::string& name, const char* help) {
    return builder.Name("tailback_" + name).Help(help).Register(registry);
  }

  void counter(const char* name, const char* help, Count count) {
    counts[count] = &family(prometheus::BuildCounter(), name, help).Add({});
  }

  void counters(const char* name, const char* help, const char* label,
                const std::map<Count, const char*>& values) {
    auto& named = family(prometheus::BuildCounter(), name, help);
    for (const auto& [count, value] : values) counts[count] = &named.Add({{label, value}});
  }

  /// One counter for each value of a Protobuf enum but the unspecified first.
  std::map<int, prometheus::Counter*> by_enum(const char* name, const char* help, const char* label,
                                              const google::protobuf::EnumDescriptor& values) {
    auto& named = family(prometheus::BuildCounter(), name, help);
    std::map<int, prometheus::Counter*> result;
    for (int i = 1; i < values.value_count(); ++i) {
      result[values.value(i)->number()] =
          &named.Add({{label, lower_case(values.value(i)->name())}});
    }
    return result;
  }

  void gauge(const char* name, const char* help, Level level) {
    levels[level] = &family(prometheus::BuildGauge(), name, help).Add({});
  }

  void histogram(const char* name, const char* help, Timing timing) {
    const prometheus::Histogram::BucketBoundaries seconds{0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025,
                                                          0.05,   0.1,   0.25,   1,     5};
    timings[timing] = &family(prometheus::BuildHistogram(), name, help).Add({}, seconds);
  }
};

Metrics::Metrics() : series_(std::make_unique<Series>()) {
  Series& s = *series_;
  s.outcomes = s.by_enum("ingested_total", "Measurements and readings answered.", "outcome",
                         *v1::Ack::Outcome_descriptor());
  s.events = s.by_enum("events_total", "Events raised.", "kind", *v1::Event::Kind_descriptor());
  s.counters("feed_gaps_total", "Gaps between a segment's measurements.", "action",
             {{Count::kGapCoasted, "coasted"}, {Count::kGapRestarted, "restarted"}});
  s.counter("numerical_failures_total", "Estimators restarted after an unphysical result.",
            Count::kNumericalFailure);
  s.counter("store_failures_total", "Commits that failed.", Count::kStoreFailure);
  s.counter("queries_abandoned_total", "Queries that were dropped, as their caller had gone.",
            Count::kAbandoned);
  s.counter("updates_sent_total", "Updates handed to subscribers.", Count::kUpdateSent);
  s.counters("updates_skipped_total", "Updates that a subscriber did not get.", "reason",
             {{Count::kEstimateExpired, "expired"},
              {Count::kEstimateSkipped, "latest_only"},
              {Count::kNowcastSkipped, "nowcast_behind"},
              {Count::kEventSkipped, "event_behind"}});
  s.counters("refused_total", "Calls and connections refused as a whole.", "reason",
             {{Count::kRefusedUnauthenticated, "unauthenticated"},
              {Count::kRefusedForbidden, "forbidden"},
              {Count::kRefusedLimit, "limit"},
              {Count::kRefusedUnavailable, "unavailable"},
              {Count::kRefusedConnection, "connections"}});

  s.gauge("ingest_backlog", "Measurements taken in and not yet answered.", Level::kIngestBacklog);
  s.gauge("uncommitted_batches", "Batches waiting for the store.", Level::kUncommitted);
  s.gauge("queued_updates", "Updates waiting for their subscribers.", Level::kQueuedUpdates);
  s.gauge("subscribers", "Open subscriptions.", Level::kSubscribers);
  s.gauge("subscribers_behind", "Subscriptions served from history.", Level::kSubscribersBehind);
  s.gauge("connections", "Open gRPC and HTTP connections.", Level::kConnections);
  s.gauge("store_bytes", "Size of the data in the store.", Level::kStoreBytes);
  s.gauge("store_failing", "1 while the store cannot be written.", Level::kStoreFailing);
  s.gauge("diverged_segments", "Segments that differ from the peer's.", Level::kDiverged);
  s.gauge("peer_unreachable", "1 while the peer cannot be compared with.", Level::kPeerUnreachable);
  s.gauge("segments_behind", "Segments whose measurements arrive long after their time.",
          Level::kBehind);
  s.gauge("feed_lag_seconds",
          "The most that a segment's latest measurement arrived after its time, recordings apart.",
          Level::kLag);
  s.gauge("certificate_expiry_seconds", "Unix time at which the certificate ends; 0 without TLS.",
          Level::kCertificateExpiry);
  s.gauge("reload_failing", "1 while a changed config, tokens file or certificate is refused.",
          Level::kReloadFailing);
  s.gauge("history_reach_seconds", "How long ago the oldest estimates arrived.",
          Level::kExactReach);
  s.gauge("coarse_reach_seconds", "The same for the coarse means.", Level::kCoarseReach);
  s.gauge("history_cut_short", "1 if lack of space has cost history in the last hour.",
          Level::kCutShort);
  s.gauge("disk_free_bytes", "Of the data directory's volume.", Level::kDiskFree);
  s.gauge("disk_short", "1 while ingest is refused for lack of space.", Level::kDiskShort);
  s.gauge("heap_bytes", "Memory that is allocated and not yet freed.", Level::kHeap);
  s.gauge("clock_leap_seconds", "The system clock's latest leap, for an hour after it; else 0.",
          Level::kClockLeap);
  s.gauge("log_lag_entries", "Entries of the log that this replica has yet to apply.",
          Level::kLogLagEntries);
  s.gauge("log_lag_seconds", "How long the oldest of them has been waiting.",
          Level::kLogLagSeconds);
  s.gauge("log_unavailable", "1 while changes cannot go through the log.", Level::kLogUnavailable);
  s.gauge("log_differs_from_entry", "Where this replica and another part; 0 while none differs.",
          Level::kLogDiffersFrom);
  s.gauge("log_uncompared", "1 while no other replica of the log can be compared with.",
          Level::kLogUncompared);
  auto& segments = s.family(prometheus::BuildGauge(), "segments", "Segments by status.");
  for (int status = v1::Status_MIN; status <= v1::Status_MAX; ++status) {
    const std::string name(name_of(static_cast<v1::Status>(status)));
    s.segments[status] = &segments.Add({{"status", name}});
  }

  s.histogram("ingest_duration_seconds", "From a request's arrival to its answer.",
              Timing::kIngest);
  s.histogram("commit_duration_seconds", "Writing and syncing one group.", Timing::kCommit);
}

Metrics::~Metrics() = default;

void Metrics::add(Count count, double amount) { series_->counts.at(count)->Increment(amount); }
void Metrics::add(v1::Ack::Outcome outcome) { series_->outcomes.at(outcome)->Increment(); }
void Metrics::add(v1::Event::Kind kind) { series_->events.at(kind)->Increment(); }
void Metrics::set(Level level, double value) { series_->levels.at(level)->Set(value); }

void Metrics::set_segments(v1::Status status, double segments) {
  series_->segments.at(status)->Set(segments);
}

void Metrics::observe(Timing timing, double seconds) {
  series_->timings.at(timing)->Observe(seconds);
}

std::string Metrics::render() const {
  return prometheus::TextSerializer().Serialize(series_->registry.Collect());
}

}  // namespace tailback::server

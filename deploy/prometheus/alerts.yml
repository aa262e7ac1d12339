groups:
  - name: tailback
    rules:
      - alert: TailbackDown
        expr: up{job="tailback"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: The server does not answer.}

      - alert: TailbackStoreFailing
        expr: tailback_store_failing == 1
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "The store cannot be written, so ingest is refused. Is the disk full?"}

      - alert: TailbackDiskFull
        expr: tailback_disk_short == 1
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "The disk is nearly full and pruning does not help, so ingest is refused."}

      - alert: TailbackHistoryCutShort
        expr: tailback_history_cut_short == 1 and tailback_history_reach_seconds < 86400
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "For lack of space, the exact history reaches back less than a day."}

      - alert: TailbackLogUnavailable
        expr: tailback_log_unavailable == 1
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "This replica refuses changes, as it cannot use the log. /readyz says why."}

      - alert: TailbackReplicasDiffer
        expr: tailback_log_differs_from_entry > 0
        labels: {severity: critical}
        annotations:
          summary: >-
            Replicas differ from entry {{ $value | printf "%.0f" }} of the log on, so only one side
            serves. Run `tailback repair` on it.

      - alert: TailbackReplicaAlone
        expr: tailback_log_uncompared == 1
        for: 15m
        labels: {severity: warning}
        annotations: {summary: No other replica is there to compare with or to take over.}

      - alert: TailbackBehindTheLog
        expr: tailback_log_lag_seconds > 5
        for: 2m
        labels: {severity: warning}
        annotations: {summary: This replica does not keep up with the log.}

      - alert: TailbackReplicasDiverged
        expr: tailback_diverged_segments > 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: The replicas of a shard give different estimates.}

      - alert: TailbackPeerUnreachable
        expr: tailback_peer_unreachable == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: This replica cannot compare itself with its peer.}

      - alert: TailbackFeedsStale
        expr: >-
          sum without (status) (tailback_segments{status="stale"})
          / sum without (status) (tailback_segments) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: Over a tenth of the segments get no measurements.}

      - alert: TailbackFeedBehind
        expr: tailback_segments_behind > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Measurements arrive long after their time, so the picture is old."}

      - alert: TailbackClockLeapt
        expr: tailback_clock_leap_seconds != 0
        labels: {severity: warning}
        annotations: {summary: "The system clock has leapt. If it is wrong, live readings are refused or taken for old."}

      - alert: TailbackCertificateExpiring
        expr: (tailback_certificate_expiry_seconds > 0) - time() < 14 * 86400
        labels: {severity: warning}
        annotations: {summary: The certificate ends within two weeks.}

      - alert: TailbackReloadFailing
        expr: tailback_reload_failing == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A changed file was refused, and the old one still holds. See the log."}

      - alert: TailbackMeasurementsRefused
        expr: >-
          sum without (outcome) (rate(tailback_ingested_total{outcome!~"accepted|duplicate"}[10m]))
          / sum without (outcome) (rate(tailback_ingested_total[10m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Over 5 % of the measurements are refused.}

      - alert: TailbackIngestSlow
        expr: histogram_quantile(0.99, rate(tailback_ingest_duration_seconds_bucket[5m])) > 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Acknowledgements take over a second.}

      - alert: TailbackNumericalFailures
        expr: increase(tailback_numerical_failures_total[1h]) > 0
        labels: {severity: warning}
        annotations: {summary: An estimator failed and was restarted.}

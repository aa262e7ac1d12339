rule_files: [../../deploy/prometheus/alerts.yml]
evaluation_interval: 1m

tests:
  - name: a healthy server raises nothing, and a sick one everything
    interval: 1m
    input_series:
      - {series: 'up{job="tailback"}', values: 1x20 0x40}
      - {series: tailback_store_failing, values: 0x20 1x40}
      - {series: tailback_disk_short, values: 0x20 1x40}
      - {series: tailback_history_cut_short, values: 1x61}
      - {series: tailback_history_reach_seconds, values: 200000x20 15000x40}
      - {series: tailback_log_unavailable, values: 0x20 1x40}
      - {series: tailback_log_differs_from_entry, values: 0x20 1234567x40}
      - {series: tailback_log_uncompared, values: 0x20 1x40}
      - {series: tailback_log_lag_seconds, values: 1x20 60x40}
      - {series: tailback_clock_leap_seconds, values: 0x20 -3600x40}
      - {series: tailback_reload_failing, values: 0x20 1x40}
      - {series: tailback_certificate_expiry_seconds, values: 9000000x20 100000x40}
      - {series: tailback_diverged_segments, values: 0x20 3x40}
      - {series: tailback_segments_behind, values: 0x20 4x40}
      - {series: tailback_peer_unreachable, values: 0x20 1x40}
      - {series: 'tailback_segments{status="stale"}', values: 5x20 20x40}
      - {series: 'tailback_segments{status="tracking"}', values: 95x20 80x40}
      - {series: 'tailback_ingested_total{outcome="accepted"}', values: 0+100x61}
      - {series: 'tailback_ingested_total{outcome="duplicate"}', values: 0+100x61}
      - {series: 'tailback_ingested_total{outcome="late"}', values: 0+1x20 21+50x40}
      - {series: 'tailback_ingest_duration_seconds_bucket{le="1"}', values: 0+100x20 2050+50x40}
      - {series: 'tailback_ingest_duration_seconds_bucket{le="5"}', values: 0+100x61}
      - {series: 'tailback_ingest_duration_seconds_bucket{le="+Inf"}', values: 0+100x61}
      - {series: tailback_numerical_failures_total, values: 0x20 1x40}
    promql_expr_test:
      - expr: count(ALERTS)
        eval_time: 19m
        exp_samples: []
      - expr: count(ALERTS{alertstate="firing"})
        eval_time: 55m
        exp_samples: [{labels: "{}", value: 18}]
    alert_rule_test:
      - alertname: TailbackReplicasDiffer
        eval_time: 21m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: >-
                Replicas differ from entry 1234567 of the log on, so only one side serves. Run
                `tailback repair` on it.

global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  # A server with tokens also needs `authorization: {credentials_file: ...}` with a read token.
  - job_name: tailback
    static_configs:
      - targets: ["replica-1:8080", "replica-2:8080"]

global:
  scrape_interval: 4s
  evaluation_interval: 2s

rule_files: [alerts.yml]

scrape_configs:
  # A server with tokens also needs `authorization: {credentials_file: ...}` with a read token.
  - job_name: tailback
    static_configs:
      - targets: ["replica-1:8080", "replica-2:8080"]

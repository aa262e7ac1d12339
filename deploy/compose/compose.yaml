# A server, a simulated corridor replayed into it, and Prometheus:
#   docker compose -f deploy/compose/compose.yaml up --build
# The dashboard is then on http://127.0.0.1:8080, and Prometheus on http://127.0.0.1:9090.
# With an agency's live feed as well:
#   TAILBACK_FEED=URL docker compose -f deploy/compose/compose.yaml --profile live up --build

x-hardened: &hardened
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

services:
  tailback:
    <<: *hardened
    image: tailback
    build: ../..
    environment:
      # Only these containers and this machine reach the ports.
      TAILBACK_INSECURE: "true"
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:8080:8080"]
    volumes: ["data:/var/lib/tailback"]
    stop_grace_period: 15s

  replay:
    <<: *hardened
    image: tailback
    depends_on:
      tailback: {condition: service_healthy}
    environment:
      TAILBACK_SERVER: tailback:50051
    tmpfs: [/tmp]
    init: true
    entrypoint: [/bin/sh, -c]
    # The recording ends after an hour; the restart policy then plays it again.
    command:
      - >-
        tailback simulate --scenario corridor --out /tmp/simulated &&
        exec tailback replay /tmp/simulated/readings.csv --config /tmp/simulated/corridor.toml
        --now --backlog-s 900 --restart

  poll:
    <<: *hardened
    image: tailback
    profiles: [live]
    depends_on:
      tailback: {condition: service_healthy}
    environment:
      TAILBACK_SERVER: tailback:50051
      TAILBACK_FEED: ${TAILBACK_FEED:-}
    tmpfs: [/tmp]
    init: true
    entrypoint: [tailback, poll]
    command: ${POLL_FLAGS:---max-mb 1000}

  prometheus:
    <<: *hardened
    image: prom/prometheus:v2.53.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["../prometheus:/etc/prometheus:ro", "metrics:/prometheus"]

volumes:
  data:
  metrics:

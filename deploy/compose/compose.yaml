# Two replicas behind one address, their log in three NATS servers, a simulated corridor replayed
# into them, and Prometheus:
#   docker compose -f deploy/compose/compose.yaml up --build
# The dashboard is then on http://127.0.0.1:8080, and Prometheus on http://127.0.0.1:9090.
# With an agency's live feed as well:
#   TAILBACK_FEED=URL docker compose -f deploy/compose/compose.yaml --profile live up --build

x-hardened: &hardened
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

x-nats: &nats
  <<: *hardened
  image: nats:2.14

x-replica: &replica
  <<: *hardened
  image: tailback
  environment:
    # Only these containers and this machine reach the ports.
    TAILBACK_INSECURE: "true"
    TAILBACK_NATS: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
  stop_grace_period: 15s

services:
  nats-1:
    <<: *nats
    command: --config /etc/nats/cluster.conf --server_name nats-1
    volumes: ["./nats.conf:/etc/nats/cluster.conf:ro", "nats-1:/data"]
  nats-2:
    <<: *nats
    command: --config /etc/nats/cluster.conf --server_name nats-2
    volumes: ["./nats.conf:/etc/nats/cluster.conf:ro", "nats-2:/data"]
  nats-3:
    <<: *nats
    command: --config /etc/nats/cluster.conf --server_name nats-3
    volumes: ["./nats.conf:/etc/nats/cluster.conf:ro", "nats-3:/data"]

  replica-1:
    <<: *replica
    build: ../..
    depends_on: [nats-1, nats-2, nats-3]
    volumes: ["data:/var/lib/tailback"]
  replica-2:
    <<: *replica
    # The log starts from the first one's history, if that has any.
    depends_on:
      replica-1: {condition: service_healthy}
    volumes: ["data-2:/var/lib/tailback"]

  tailback:
    <<: *hardened
    image: haproxy:2.6
    depends_on:
      replica-2: {condition: service_healthy}
    environment:
      GRPC: ":50051"
      HTTP: ":8080"
      FIRST: replica-1
      FIRST_GRPC: "50051"
      FIRST_HTTP: "8080"
      SECOND: replica-2
      SECOND_GRPC: "50051"
      SECOND_HTTP: "8080"
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:8080:8080"]
    volumes: ["../haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]

  replay:
    <<: *hardened
    image: tailback
    depends_on: [tailback]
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
    depends_on: [tailback]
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
  data-2:
  nats-1:
  nats-2:
  nats-3:
  metrics:

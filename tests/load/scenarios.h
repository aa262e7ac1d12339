#pragma once

// Each starts a server of its own on loopback, loads it, and prints what it measured.

namespace tailback::load {

/// As fast as the server takes them, on 2,000 and on 20,000 segments.
void throughput();
/// Lane readings as fast as the server takes them, on 1,000 corridors and on longer ones.
void corridors();
/// At a fixed rate, timed from when each measurement was due, so that a stall counts in full.
void latency();
/// One segment to 1,000 subscribers.
void fan_out();
/// A week of one segment over HTTP, page by page, plain and with gzip.
void history();
/// A simulated month on four corridors, with subscribers that come, stall and go.
void soak();

/// How long another road's ingest waits while a long corridor is read, backed up and reset.
void stalls();
/// One server beside two replicas with three NATS servers.
void replicas();

}  // namespace tailback::load

#pragma once

#include <map>
#include <mutex>

#include "core/corridor/probes/probe_placer.h"
#include "tailback/v1/ingest.pb.h"

namespace tailback::server {

/// Where vehicles' reports enter. Their coordinates become positions and their ids are dropped
/// here, before the log and the workers, so every replica gets the same probes. For any thread.
class ProbeGate {
 public:
  /// By the item's number in the request as it came.
  using Refusals = std::map<int, v1::Ack>;

  /// Takes the probes that it refuses out of the request.
  Refusals admit(v1::IngestRequest& request);
  /// Puts their acks back among those of the rest.
  static void add_refusals(const Refusals& refusals, v1::IngestResponse& response);

  /// Null removes it.
  void set_corridor(const std::string& id, std::shared_ptr<const CorridorConfig> corridor);
  /// Forgets the vehicles that have not reported for some minutes.
  void tick(double now_s);

 private:
  std::mutex mutex_;
  ProbePlacer placer_;
  double aged_s_ = 0;
};

}  // namespace tailback::server

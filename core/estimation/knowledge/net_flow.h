#pragma once

#include <span>
#include <vector>

#include "core/base/error.h"
#include "core/estimation/averages.h"
#include "core/segment/measurement.h"
#include "core/segment/segment_config.h"

// Neighbouring stations seldom count the same vehicles: ramps go unlisted, and loops miscount. So
// each segment learns the ratio
//
//   kappa = outlet count / (inlet count + counted ramps - vehicles that the road has stored)
//
// and the model runs in the inlet's count, on a road that is as wide as its traffic: it is given
// the outlet's flow over kappa, and its flows and densities are multiplied by kappa(x). A lasting
// surplus then never becomes a queue.

namespace tailback::estimation {

/// What one segment has learnt of the vehicles that join and leave it.
struct NetFlow {
  /// Its evidence is in vehicles.
  Mean ratio;
  /// By ramp: its count as a share of the inlet's. It stands in for a missing count.
  std::vector<Mean> ramp_shares;

  /// That the counts of two stations agree counts as much as this many vehicles.
  static constexpr double kPriorVehicles = 540;

  explicit NetFlow(const SegmentConfig& segment)
      : ratio{1, kPriorVehicles}, ramp_shares(segment.ramps.size()) {}

  /// Appends the signed flow of each ramp, in the inlet's count. `scale` is kappa at the inlet.
  void add_ramp_flows(const SegmentConfig& segment, const Measurement& measurement, double inflow,
                      double scale, std::vector<double>& flows);

  /// kappa(x) over that at the inlet. It steps at the ramps without a count that can explain it,
  /// and otherwise changes evenly.
  double ratio_at(const SegmentConfig& segment, double position) const;

  template <class Archive>
  void serialize(Archive& archive) {
    std::uint64_t ramps = ramp_shares.size();
    archive(ratio, ramps);
    if (ramps != ramp_shares.size()) throw InputError("the saved state has other ramps");
    for (Mean& share : ramp_shares) archive(share);
  }
};

/// Learns from one interval in which `sent` vehicles were due at the end of these consecutive
/// segments, and `received` were counted there. They share the change by their lengths.
void learn_net_flow(std::span<const SegmentConfig> segments, std::span<NetFlow> flows, double sent,
                    double received, double duration);

}  // namespace tailback::estimation

#include "core/estimation/knowledge/net_flow.h"

#include "core/estimation/readings.h"

namespace tailback::estimation {
namespace {

/// Beyond this, either way, one of the stations does not count this road.
constexpr double kHighestRatio = 5;

int sign_of(const RampConfig& ramp) { return ramp.kind == RampKind::kOn ? 1 : -1; }

}  // namespace

void NetFlow::add_ramp_flows(const SegmentConfig& segment, const Measurement& measurement,
                             double inflow, double scale, std::vector<double>& flows) {
  for (std::size_t i = 0; i < segment.ramps.size(); ++i) {
    const std::optional<double> counted = read_ramp(measurement, segment.ramps[i].id);
    if (counted) {
      const double share = std::min(*counted / (scale * inflow + 1e-3), kHighestRatio);
      ramp_shares[i].add(share, measurement.duration(), kShortMemory);
    }
    flows.push_back(sign_of(segment.ramps[i]) *
                    (counted ? *counted / scale : ramp_shares[i].value * inflow));
  }
}

double NetFlow::ratio_at(const SegmentConfig& segment, double position) const {
  int ramps = 0;
  int passed = 0;
  for (std::size_t i = 0; i < segment.ramps.size(); ++i) {
    const RampConfig& ramp = segment.ramps[i];
    if (ramp_shares[i].evidence > 0 || sign_of(ramp) * (ratio.value - 1) < 0) continue;
    ++ramps;
    passed += ramp.position_m <= position ? 1 : 0;
  }
  return mix(1, ratio.value, ramps > 0 ? 1.0 * passed / ramps : position / segment.length_m);
}

void learn_net_flow(std::span<const SegmentConfig> segments, std::span<NetFlow> flows, double sent,
                    double received, double duration) {
  double ratio = 1;
  double length = 0;
  double evidence = flows.front().ratio.evidence;
  for (std::size_t i = 0; i < flows.size(); ++i) {
    ratio *= flows[i].ratio.value;
    length += segments[i].length_m;
    evidence = std::min(evidence, flows[i].ratio.evidence);
  }
  // Thin traffic leaves the prior's weight, so that a night does not unlearn the day.
  fade(evidence, NetFlow::kPriorVehicles, duration, kLongMemory);
  evidence = std::max(evidence + sent, NetFlow::kPriorVehicles);
  const double change = std::max(1 + (received / ratio - sent) / evidence, 1 / kHighestRatio);
  for (std::size_t i = 0; i < flows.size(); ++i) {
    const double share =
        flows.size() == 1 ? change : std::pow(change, segments[i].length_m / length);
    flows[i].ratio = {std::clamp(flows[i].ratio.value * share, 1 / kHighestRatio, kHighestRatio),
                      evidence};
  }
}

}  // namespace tailback::estimation

#include "core/calibration/internal/parameters.h"

#include <cmath>

#include "core/calibration/calibration.h"
#include "core/segment/defaults.h"

namespace tailback {

std::optional<double>& Parameter::in(SegmentConfig& segment) const {
  return member != nullptr ? segment.diagram.*member : segment.relaxation_s;
}

double Parameter::value(const SegmentConfig& segment) const {
  return member != nullptr ? (complete_diagram(segment).*member).value_or(0)
                           : relaxation_time(segment);
}

std::vector<Parameter> parameters_of(const SegmentConfig& segment) {
  const Parameter jam{"diagram.jam_density_veh_km", &DiagramConfig::jam_density_veh_km, 0.1};
  const Parameter relaxation{"relaxation_s", nullptr, 0.6};
  if (segment.diagram.kind == DiagramKind::kGreenshields) {
    return {{"diagram.free_speed_km_h", &DiagramConfig::free_speed_km_h, 0.15},
            jam,
            {"diagram.gamma", &DiagramConfig::gamma, 0.3},
            relaxation};
  }
  // The free speed changes with the hour, so it is left to be learnt as the estimator runs.
  std::vector<Parameter> parameters{
      {"diagram.wave_speed_km_h", &DiagramConfig::wave_speed_km_h, 0.1},
      {"diagram.sharpness", &DiagramConfig::sharpness, 0.45},
      relaxation};
  // The observer stops learning a jam density that is set, and then invents jams on other days.
  if (segment.estimator == EstimatorKind::kEnsemble || segment.diagram.jam_density_veh_km) {
    parameters.push_back(jam);
  }
  return parameters;
}

SegmentConfig stepped(const SegmentConfig& segment, std::span<const Parameter> parameters,
                      std::span<const double> steps) {
  SegmentConfig result = segment;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const Parameter& p = parameters[i];
    p.in(result) = tidy(p.value(segment) * std::exp(p.step * steps[i]));
  }
  return result;
}

}  // namespace tailback

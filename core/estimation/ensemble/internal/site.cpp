#include "core/estimation/ensemble/internal/site.h"

#include "core/segment/defaults.h"

namespace tailback::ensemble {

Site::Site(const SegmentConfig& segment)
    : length(segment.length_m),
      lanes(segment.lanes),
      published_cells(cell_count(segment)),
      widths(cell_widths(segment, member_cell_count(segment))),
      ramps(place_ramps(segment, cells())),
      uniform(segment.ramps.empty() && segment.lane_changes.empty()),
      model(make_model(segment)),
      kind(segment.diagram.kind),
      free_speed(model.diagram.free_speed()),
      jam_density(model.diagram.jam_density()),
      critical_density(model.diagram.critical_density()),
      wave_speed(model.diagram.wave_speed()),
      jam_density_is_given(segment.diagram.jam_density_veh_km.has_value()),
      crossing_time(length / wave_speed) {
  model.diagram.visit([this]<class Curve>(const Curve& curve) {
    if constexpr (std::is_same_v<Curve, Greenshields>) {
      shape = curve.gamma();
    } else {
      shape = curve.sharpness();
      tip = curve.tip();
    }
  });
}

}  // namespace tailback::ensemble

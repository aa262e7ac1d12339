#include "core/estimation/ensemble/internal/grid.h"

#include "core/segment/defaults.h"

namespace tailback::estimation {

Grid::Grid(const SegmentConfig& stretch)
    : length(stretch.length_m),
      widths(cell_widths(stretch, member_cell_count(stretch))),
      ramps(place_ramps(stretch, cells())),
      relaxation_time(tailback::relaxation_time(stretch)),
      kind(stretch.diagram.kind),
      jam_density_is_given(stretch.diagram.jam_density_veh_km.has_value()) {
  const Diagram diagram = make_diagram(stretch);
  free_speed = diagram.free_speed();
  jam_density = diagram.jam_density();
  critical_density = diagram.critical_density();
  wave_speed = diagram.wave_speed();
  diagram.visit([this]<class Curve>(const Curve& curve) {
    if constexpr (std::is_same_v<Curve, Greenshields>) {
      shape = curve.gamma();
    } else {
      shape = curve.sharpness();
      tip = curve.tip();
    }
  });
}

}  // namespace tailback::estimation

#pragma once

#include "core/segment/estimate.h"

namespace tailback {

/// Adds `share` of an interval to Edie's mean over it. The bands are left out.
inline void add_share(const Profile& part, float share, Profile& mean) {
  mean.density_veh_km.resize(part.cells());
  mean.flow_veh_h.resize(part.cells());
  mean.speed_km_h = part.speed_km_h;
  mean.net_inflow_share = part.net_inflow_share;
  for (std::size_t cell = 0; cell < part.cells(); ++cell) {
    const float density = mean.density_veh_km[cell] += share * part.density_veh_km[cell];
    const float flow = mean.flow_veh_h[cell] += share * part.flow_veh_h[cell];
    if (density > 0) mean.speed_km_h[cell] = flow / density;
  }
}

}  // namespace tailback

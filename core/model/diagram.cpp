#include "core/model/diagram.h"

namespace tailback {

double Diagram::free_density_at_flow(double flow) const {
  if (flow >= capacity()) return critical_density();
  // Q is concave, so Newton's method climbs to the root from below without overshooting.
  double density = 0;
  for (int i = 0; i < 40 && flow - this->flow(density) > 1e-10; ++i) {
    density += (flow - this->flow(density)) / slope(density);
  }
  return density;
}

}  // namespace tailback

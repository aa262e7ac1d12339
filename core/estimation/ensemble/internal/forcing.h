#pragma once

#include "core/estimation/ensemble/internal/members.h"
#include "core/estimation/ensemble/internal/noise.h"
#include "core/estimation/ensemble/internal/stations.h"

namespace tailback::ensemble {

/// Gives each member its own version of what enters and leaves the road during a trial.
struct Forcing {
  const Site& site;
  const Stations& stations;
  double free_speed;
  Members& members;
  Noise& noise;

  void set_inlet(Trial& trial);
  void set_outlet(Trial& trial);
  /// To be called after `set_inlet`.
  void set_ramps(const Measurement& measurement, Trial& trial);
};

}  // namespace tailback::ensemble

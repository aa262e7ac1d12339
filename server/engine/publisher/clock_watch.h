#pragma once

#include "server/base/metrics.h"
#include "server/engine/options.h"

namespace tailback::server {

/// Tells the log and the metrics when the system clock leaps.
class ClockWatch {
 public:
  ClockWatch(const EngineOptions& options, Metrics& metrics)
      : options_(options), metrics_(metrics) {}

  /// Sets the store's clock going, once the store is loaded.
  void start(RetentionClock& clock);
  void tick();

 private:
  void tell(double leap_s);

  const EngineOptions& options_;
  Metrics& metrics_;
  /// The system clock less the steady one.
  std::optional<double> offset_s_;
  double leapt_at_s_ = 0;
};

}  // namespace tailback::server

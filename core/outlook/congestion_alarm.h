#pragma once

#include "core/outlook/summary.h"

namespace tailback {

/// Says when congestion starts and clears. It is slower to clear than to start, and asks for less
/// queue, so that the lulls of stop-and-go traffic do not make it flap.
class CongestionAlarm {
 public:
  /// True if this interval changes `active`.
  bool update(const Summary& summary, double duration_s);
  bool active() const { return active_; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(active_, evidence_s_);
  }

 private:
  bool active_ = false;
  double evidence_s_ = 0;
};

}  // namespace tailback

#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "core/segment/estimate.h"
#include "core/segment/measurement.h"
#include "core/segment/segment_config.h"

namespace tailback {

/// Reconstructs the traffic along one segment from what is measured at its ends.
///
/// Results depend only on the config and on the durations and values of the measurements so far.
/// The Timeline in front of it deals with order, duplicates, gaps and impossible values.
class Estimator {
 public:
  virtual ~Estimator() = default;

  /// Moves on by `measurement.duration()` and returns the mean state over that interval.
  /// Any value may be missing; with all of them missing the estimator coasts.
  virtual Profile advance(const Measurement& measurement) = 0;

  virtual std::unique_ptr<Estimator> clone() const = 0;

  /// Everything that `advance` changes. An estimator of the same config that loads it goes on
  /// with the same bits. `load` converts what an earlier version saved (state_version.h), and
  /// throws where the bytes do not fit.
  virtual std::string save() const = 0;
  virtual void load(std::string_view state) = 0;
};

/// `segment` must have passed `validate`.
std::unique_ptr<Estimator> make_estimator(const SegmentConfig& segment);

}  // namespace tailback

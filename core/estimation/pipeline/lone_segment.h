#pragma once

#include "core/base/state_version.h"
#include "core/estimation/estimator.h"
#include "core/estimation/pipeline/pipeline.h"

namespace tailback::estimation {

/// A segment that is in no corridor: a road of one stretch.
class LoneSegment final : public Estimator {
 public:
  LoneSegment(const Tuning& tuning, const SegmentConfig& segment) : pipeline_({tuning, segment}) {}

  Profile advance(const Measurement& measurement) override {
    return std::move(pipeline_.advance({&measurement, 1}).front());
  }
  std::unique_ptr<Estimator> clone() const override { return std::make_unique<LoneSegment>(*this); }
  std::string save() const override { return with_version(pipeline_.save()); }
  void load(std::string_view state) override {
    const auto [version, body] = split_version(state);
    pipeline_.load(version, body);
  }

  Stretch& stretch() { return pipeline_.traffic.stretches.front(); }
  Diagram diagram() const {
    return pipeline_.traffic.stretches.front().diagram(pipeline_.knowledge);
  }

 private:
  Pipeline pipeline_;
};

}  // namespace tailback::estimation

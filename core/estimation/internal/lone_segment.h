#pragma once

#include "core/base/state_version.h"
#include "core/estimation/estimator.h"
#include "core/estimation/internal/chain.h"

namespace tailback::estimation {

/// A segment that is in no corridor: a chain of one.
class LoneSegment final : public Estimator {
 public:
  LoneSegment(const Tuning& tuning, const SegmentConfig& segment)
      : chain_(tuning, {segment}, Extent::kLoneSegment) {}

  Profile advance(const Measurement& measurement) override {
    return std::move(chain_.advance({&measurement, 1}).front());
  }
  std::unique_ptr<Estimator> clone() const override { return std::make_unique<LoneSegment>(*this); }
  std::string save() const override { return with_version(chain_.save()); }
  void load(std::string_view state) override {
    const auto [version, body] = split_version(state);
    version == 1 ? chain_.load_version_1(body) : chain_.load(body);
  }

 private:
  Chain chain_;
};

}  // namespace tailback::estimation

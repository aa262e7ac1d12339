#include "core/estimation/ensemble/filter.h"

#include "core/estimation/ensemble/internal/cycle.h"
#include "core/segment/state_version.h"

namespace tailback {

EnsembleFilter::EnsembleFilter(const SegmentConfig& segment)
    : cycle_(std::make_unique<ensemble::Cycle>(segment)) {}

EnsembleFilter::EnsembleFilter(const EnsembleFilter& other)
    : cycle_(std::make_unique<ensemble::Cycle>(*other.cycle_)) {}

EnsembleFilter& EnsembleFilter::operator=(const EnsembleFilter& other) {
  if (this != &other) *cycle_ = *other.cycle_;
  return *this;
}

EnsembleFilter::~EnsembleFilter() = default;

Profile EnsembleFilter::advance(const Measurement& measurement) {
  return cycle_->advance(measurement);
}

std::unique_ptr<Estimator> EnsembleFilter::clone() const {
  return std::make_unique<EnsembleFilter>(*this);
}

std::string EnsembleFilter::save() const { return with_version(cycle_->save()); }

void EnsembleFilter::load(std::string_view state) { cycle_->load(split_version(state).body); }

}  // namespace tailback

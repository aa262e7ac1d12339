#include "core/compat/ensemble_filter.h"

namespace tailback {

EnsembleFilter::EnsembleFilter(const SegmentConfig& segment) {
  SegmentConfig plain = segment;
  plain.estimator = EstimatorKind::kEnsemble;
  plain.correction = {};
  estimator_ = make_estimator(plain);
}

EnsembleFilter::EnsembleFilter(const EnsembleFilter& other)
    : estimator_(other.estimator_->clone()) {}

EnsembleFilter& EnsembleFilter::operator=(const EnsembleFilter& other) {
  if (this != &other) estimator_ = other.estimator_->clone();
  return *this;
}

Profile EnsembleFilter::advance(const Measurement& measurement) {
  return estimator_->advance(measurement);
}

std::unique_ptr<Estimator> EnsembleFilter::clone() const {
  return std::make_unique<EnsembleFilter>(*this);
}

std::string EnsembleFilter::save() const { return estimator_->save(); }

void EnsembleFilter::load(std::string_view state) { estimator_->load(state); }

}  // namespace tailback

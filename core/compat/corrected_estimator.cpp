#include "core/compat/corrected_estimator.h"

namespace tailback {
namespace {

class Corrected final : public Estimator {
 public:
  Corrected(std::unique_ptr<Estimator> inner, CorrectionConfig correction)
      : inner_(std::move(inner)), correction_(std::move(correction)) {}

  Profile advance(const Measurement& measurement) override {
    Profile profile = inner_->advance(measurement);
    apply_correction(correction_, profile);
    return profile;
  }
  std::unique_ptr<Estimator> clone() const override {
    return corrected(inner_->clone(), correction_);
  }
  std::string save() const override { return inner_->save(); }
  void load(std::string_view state) override { inner_->load(state); }

 private:
  std::unique_ptr<Estimator> inner_;
  CorrectionConfig correction_;
};

}  // namespace

std::unique_ptr<Estimator> corrected(std::unique_ptr<Estimator> estimator,
                                     const CorrectionConfig& correction) {
  return std::make_unique<Corrected>(std::move(estimator), correction);
}

}  // namespace tailback

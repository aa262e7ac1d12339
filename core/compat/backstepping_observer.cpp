#include "core/compat/backstepping_observer.h"

#include "core/estimation/pipeline/lone_segment.h"
#include "core/segment/defaults.h"

namespace tailback {

using estimation::LoneSegment;

BacksteppingObserver::BacksteppingObserver(const SegmentConfig& segment)
    : cells_(cell_count(segment)), diagram_(make_diagram(segment)) {
  SegmentConfig plain = segment;
  plain.estimator = EstimatorKind::kBackstepping;
  plain.correction = {};
  segment_ = std::make_unique<LoneSegment>(estimation::kTuning, plain);
}

BacksteppingObserver::BacksteppingObserver(const BacksteppingObserver& other)
    : segment_(std::make_unique<LoneSegment>(*other.segment_)),
      cells_(other.cells_),
      diagram_(other.diagram_) {}

BacksteppingObserver& BacksteppingObserver::operator=(const BacksteppingObserver& other) {
  if (this == &other) return *this;
  segment_ = std::make_unique<LoneSegment>(*other.segment_);
  cells_ = other.cells_;
  diagram_ = other.diagram_;
  return *this;
}

BacksteppingObserver::~BacksteppingObserver() = default;

Profile BacksteppingObserver::advance(const Measurement& measurement) {
  Profile profile = segment_->advance(measurement);
  diagram_ = segment_->diagram();
  return profile;
}

std::unique_ptr<Estimator> BacksteppingObserver::clone() const {
  return std::make_unique<BacksteppingObserver>(*this);
}

std::string BacksteppingObserver::save() const { return segment_->save(); }

void BacksteppingObserver::load(std::string_view state) {
  segment_->load(state);
  diagram_ = segment_->diagram();
}

std::vector<Traffic> BacksteppingObserver::traffic() const {
  const std::vector<Traffic>& own = segment_->stretch().cells();
  return own.empty() ? std::vector(cells_, equilibrium(diagram_, kEmptyDensity))
                     : estimation::resampled(own, cells_);
}

void BacksteppingObserver::start_from(const std::vector<Traffic>& cells) {
  segment_->stretch().start_from(cells);
}

}  // namespace tailback

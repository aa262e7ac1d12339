#pragma once

#include <optional>
#include <vector>

#include "core/compat/diagram_tracker.h"
#include "core/compat/held_readings.h"
#include "core/estimation/backstepping/gains.h"
#include "core/estimation/estimator.h"
#include "core/segment/layout.h"
#include "core/solver/solver.h"

namespace tailback {

/// Moving averages of the stations' values.
struct RecentReadings {
  double inlet_flow = 0;
  double outlet_flow = 0;
  double outlet_speed = 0;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(inlet_flow, outlet_flow, outlet_speed);
  }
};

namespace estimation {
class LoneSegment;
}

/// What `make_estimator` gives for `backstepping`, without the config's correction.
class BacksteppingObserver final : public Estimator {
 public:
  explicit BacksteppingObserver(const SegmentConfig& segment);
  BacksteppingObserver(const BacksteppingObserver& other);
  BacksteppingObserver& operator=(const BacksteppingObserver& other);
  ~BacksteppingObserver() override;

  Profile advance(const Measurement& measurement) override;
  std::unique_ptr<Estimator> clone() const override;
  std::string save() const override;
  void load(std::string_view state) override;

  /// As learnt so far.
  const Diagram& diagram() const { return diagram_; }
  /// By cell, over the latest interval.
  std::vector<Traffic> traffic() const;
  /// For a new observer: it starts from these cells, and not on the line between the stations.
  void start_from(const std::vector<Traffic>& cells);

 private:
  std::unique_ptr<estimation::LoneSegment> segment_;
  std::size_t cells_;
  Diagram diagram_;
};

}  // namespace tailback

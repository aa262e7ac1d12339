#include "core/estimation/backstepping/internal/observer_model.h"

#include "core/base/units.h"
#include "core/estimation/backstepping/backstepping.h"
#include "core/segment/defaults.h"
#include "core/solver/road.h"

namespace tailback::estimation {
namespace {

class ObserverModel final : public Model {
 public:
  ObserverModel(const Tuning& tuning, const SegmentConfig& stretch, bool in_corridor)
      : tuning_(&tuning),
        in_corridor_(in_corridor),
        ramps_(stretch.ramps),
        widths_(cell_widths(stretch, cell_count(stretch))),
        observer_(stretch) {}

  void advance(const Drive& drive, ModelRun& run) override {
    const auto measured = [](const Signal& signal, double unit) {
      return signal.fresh() ? std::optional(signal.value / unit) : std::nullopt;
    };
    Measurement measurement{.end_s = drive.duration,
                            .inlet_flow_veh_h = measured(drive.inlet_flow, units::kVehH),
                            .outlet_flow_veh_h = measured(drive.outlet_flow, units::kVehH),
                            .inlet_speed_km_h = measured(drive.inlet_speed, units::kKmH)};
    if (in_corridor_ ? drive.outlet_speed.ever_seen() : drive.outlet_speed.fresh()) {
      measurement.outlet_speed_km_h = drive.outlet_speed.value / units::kKmH;
    }
    for (std::size_t i = 0; i < ramps_.size(); ++i) {
      measurement.ramp_flow_veh_h[ramps_[i].id] = std::abs(drive.ramp_flows[i]) / units::kVehH;
    }
    const Profile profile = observer_.advance(measurement);
    run.cells.resize(profile.cells());
    for (std::size_t i = 0; i < profile.cells(); ++i) {
      run.cells[i] = {.traffic = {profile.density_veh_km[i] * units::kVehKm,
                                  profile.speed_km_h[i] * units::kKmH},
                      .jam_density = widths_[i] * observer_.diagram().jam_density()};
    }
    run.outlet_queue = queue_weight(*tuning_, run.cells.back().traffic.speed, free_speed());
    run.inferred_inlet_miss = 0;
  }

  double free_speed() const override { return observer_.diagram().free_speed(); }

  Handover hand_over() const override {
    return {observer_.traffic(), free_speed(), observer_.diagram().jam_density()};
  }

  void take_over(const Handover& handover) override {
    std::vector<Traffic> cells = observer_.traffic();
    for (std::size_t i = 0; i < cells.size(); ++i) {
      cells[i] = traffic_along(handover.cells, cell_centre(i, cells.size()));
    }
    observer_.start_from(cells);
  }

  std::unique_ptr<Model> clone() const override { return std::make_unique<ObserverModel>(*this); }
  std::string save() const override { return observer_.save(); }
  void load(std::string_view state) override { observer_.load(state); }

 private:
  const Tuning* tuning_;
  bool in_corridor_;
  std::vector<RampConfig> ramps_;
  std::vector<double> widths_;
  BacksteppingObserver observer_;
};

}  // namespace

std::unique_ptr<Model> make_observer_model(const Tuning& tuning, const SegmentConfig& stretch,
                                           bool in_corridor) {
  return std::make_unique<ObserverModel>(tuning, stretch, in_corridor);
}

}  // namespace tailback::estimation

#include "core/estimation/ensemble/internal/learner.h"

#include "core/estimation/ensemble/internal/rows.h"
#include "core/estimation/readings.h"

namespace tailback::estimation {
namespace {

/// A state lies on the free branch if it is this fast, as a share of the free speed, and light as
/// well; and on the queued one if it is slower, and dense as well.
constexpr double kBranchSpeed = 0.45;
constexpr double kLightShareOfCritical = 0.85;

/// Keeps a factor between 0.45 and 1.65.
double bounded(double logarithm) { return std::clamp(logarithm, -0.8, 0.5); }

double log_ratio(double seen, double modelled) {
  return std::log(std::max(seen, 1e-9) / std::max(modelled, 1e-9));
}

}  // namespace

Learner::Learner(const Tuning& tuning, const Grid& grid)
    : log_free_speed_{0, tuning.prior_time},
      log_jam_density_{0, grid.jam_density_is_given ? tuning.long_memory : tuning.prior_time} {}

void Learner::set(const Tuning& tuning, double free_speed, double jam_density) {
  log_free_speed_ = {bounded(std::log(free_speed)), tuning.short_memory};
  log_jam_density_ = {bounded(std::log(jam_density)), tuning.short_memory};
}

void Learner::learn(const Tuning& tuning, const Grid& grid, const Drive& drive,
                    const MemberRun& run) {
  const double free_speed = grid.free_speed * this->free_speed();
  const Mean jam_before = log_jam_density_;
  const Mean free_before = log_free_speed_;
  double shortfall = 0;
  const auto look = [&](const Signal& flow, const Signal& speed, const Row& jam,
                        double& sustained) {
    if (!flow.fresh()) return;
    fade(sustained, flow.value, run.duration, tuning.sustained_time);
    const double capacity = (each(run.capacity_share) * each(jam)).mean();
    shortfall = std::max(shortfall, log_ratio(sustained, capacity));

    const std::optional<Traffic> seen = Reading{flow.value, speed.value}.traffic();
    if (!speed.fresh() || !seen || seen->density == 0) return;
    const double critical = (each(run.critical_share) * each(jam)).mean();
    const bool is_fast = seen->speed > kBranchSpeed * free_speed;
    Row modelled;
    if (is_fast && seen->density < kLightShareOfCritical * critical) {
      member_speeds(run.model, row_of(seen->density / each(jam)), modelled);
      const double miss =
          log_ratio(seen->speed / free_speed, mean(modelled) / mean(run.model.free_speed));
      log_free_speed_.add(bounded(free_before.value + miss), run.duration, tuning.long_memory);
    } else if (!is_fast && seen->density > critical) {
      member_shares(run.model, row_of(seen->speed), modelled);
      const double miss = log_ratio(seen->density, (each(modelled) * each(jam)).mean());
      log_jam_density_.add(bounded(jam_before.value + miss), run.duration, tuning.long_memory);
    }
  };
  look(drive.inlet_flow, drive.inlet_speed, run.cells.front().jam_density, sustained_flows_[0]);
  look(drive.outlet_flow, drive.outlet_speed, run.cells.back().jam_density, sustained_flows_[1]);
  const double rise = shortfall * std::min(run.duration / tuning.sustained_time, 1.0);
  log_jam_density_.value = bounded(log_jam_density_.value + rise);
}

}  // namespace tailback::estimation

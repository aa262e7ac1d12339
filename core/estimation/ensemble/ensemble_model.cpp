#include "core/estimation/ensemble/ensemble_model.h"

#include "core/base/archive.h"
#include "core/base/error.h"
#include "core/estimation/ensemble/analysis.h"
#include "core/estimation/ensemble/forcing.h"
#include "core/estimation/ensemble/rows.h"

namespace tailback::estimation {
namespace {

/// A longer interval is taken in parts, so that noise evolves as it does in short ones.
constexpr double kLongestRun = 60.5;
constexpr double kCourantNumber = 0.98;
constexpr auto kEmpty = static_cast<float>(kEmptyDensity);

Values factor(const Row& logarithm) { return each(logarithm).max(-0.5F).min(0.5F).exp(); }

/// Where a cell lies between knots at even steps from inlet to outlet.
struct Between {
  std::size_t knot;
  float share;

  Between(std::size_t cell, std::size_t cells, std::size_t knots) {
    const double position = cell_centre(cell, cells) * (knots - 1.0);
    knot = static_cast<std::size_t>(position);
    share = static_cast<float>(position - knot);
  }

  Values of(const Row& before, const Row& after) const {
    return (1 - share) * each(before) + share * each(after);
  }
};

MemberRun& work_space(std::size_t cells) {
  thread_local MemberRun run;
  run.cells.resize(cells);
  run.mean_speed.resize(cells);
  return run;
}

class EnsembleModel final : public TrafficModel {
 public:
  EnsembleModel(const Tuning& tuning, const SegmentConfig& stretch)
      : tuning_(&tuning),
        grid_(std::make_shared<const Grid>(stretch)),
        members_(grid_->cells()),
        noise_(stretch.seed.value_or(0)) {}

  void start(const Drive& drive, const std::vector<Traffic>& cells) override;
  ModelRun advance(const Drive& drive) override;

  std::unique_ptr<TrafficModel> clone() const override {
    return std::make_unique<EnsembleModel>(*this);
  }
  std::string save() const override { return to_bytes(members_, noise_); }
  void load(std::string_view state) override {
    if (state.size() != save().size()) throw InputError("the saved ensemble has other cells");
    from_bytes(state, members_, noise_);
  }

 private:
  void vary_parameters(double duration);
  void set_diagrams(const Diagram& diagram, MemberRun& run) const;
  void set_cells(const Drive& drive, MemberRun& run);
  void solve(const Drive& drive, MemberRun& run);
  void dissolve_unseen_queues(const Drive& drive, const MemberRun& run);

  const Tuning* tuning_;
  std::shared_ptr<const Grid> grid_;
  Members members_;
  Noise noise_;
};

/// Adds one of the interval's parts. Speeds are summed as flows, for Edie's mean.
void add_means(const MemberRun& run, double weight, ModelRun& sums) {
  for (std::size_t i = 0; i < sums.cells.size(); ++i) {
    const Row& speed = run.mean_speed[i];
    const Values density = each(run.cells[i].mean_density).max(kEmpty);
    // The plain mean is the best guess at speed; the weighted one keeps density times speed right.
    const double mean_speed = (mean(speed) + (density * each(speed)).sum() / density.sum()) / 2;
    sums.cells[i].density += weight * density.mean();
    sums.cells[i].speed += weight * density.mean() * std::max(mean_speed, 0.0);
    sums.speed_sd[i] += weight * std::sqrt(variance(speed));
  }
}

ModelRun EnsembleModel::advance(const Drive& drive) {
  const Tuning& tuning = *tuning_;
  MemberRun& run = work_space(grid_->cells());
  const auto parts = static_cast<int>(std::ceil(drive.duration / kLongestRun));
  run.duration = drive.duration / parts;
  ModelRun result{std::vector<Traffic>(grid_->cells()), std::vector<double>(grid_->cells())};
  for (int part = 0; part < parts; ++part) {
    vary_parameters(run.duration);
    set_diagrams(drive.diagram, run);
    set_cells(drive, run);
    set_inlet(tuning, drive, members_, run);
    set_outlet(tuning, drive, members_, noise_, run);
    solve(drive, run);
    assimilate(tuning, *grid_, drive, run, members_);
    dissolve_unseen_queues(drive, run);
    add_means(run, 1.0 / parts, result);
  }
  for (Traffic& cell : result.cells) cell.speed /= cell.density;
  return result;
}

void EnsembleModel::dissolve_unseen_queues(const Drive& drive, const MemberRun& run) {
  const auto gone = static_cast<float>(unseen_queue_loss(drive, run.duration));
  for (std::size_t i = 0; i < grid_->cells(); ++i) {
    const Values critical = each(run.critical_share) * each(run.cells[i].jam_density);
    each(members_.density[i]) -= gone * (each(members_.density[i]) - critical).max(0.F);
  }
  each(members_.waiting) *= 1 - gone;
}

void EnsembleModel::vary_parameters(double duration) {
  const Tuning& tuning = *tuning_;
  noise_.wander(members_.free_speed, 0, tuning.diagram_spread, kShortMemory, duration);
  noise_.wander(members_.wave_speed, 0, tuning.diagram_spread, kLastingMemory, duration);
  for (Row& width : members_.width) {
    noise_.wander(width, 0, tuning.diagram_spread, kShortMemory, duration);
  }
}

void EnsembleModel::set_diagrams(const Diagram& diagram, MemberRun& run) const {
  const Grid& grid = *grid_;
  MemberModel& model = run.model;
  each(model.free_speed) = diagram.free_speed() * factor(members_.free_speed);
  diagram.visit([&]<class Curve>(const Curve& curve) {
    if constexpr (std::is_same_v<Curve, Greenshields>) {
      model.kind = DiagramKind::kGreenshields;
      model.shape = static_cast<float>(curve.gamma());
    } else {
      model.kind = DiagramKind::kThreeParameter;
      model.shape = static_cast<float>(curve.sharpness());
      // The tip moves as that of a triangle with these slopes would.
      const Values wave_speed = diagram.wave_speed() * factor(members_.wave_speed);
      const double tip_scale = curve.tip() * (1 + curve.free_speed() / diagram.wave_speed());
      each(model.tip) = (tip_scale * wave_speed / (each(model.free_speed) + wave_speed)).min(0.5F);
    }
  });
  member_peaks(model, run.critical_share, run.capacity_share);

  std::array<Row, Members::kWidthKnots> widths;
  for (std::size_t k = 0; k < widths.size(); ++k) each(widths[k]) = factor(members_.width[k]);
  const double jam_density = diagram.jam_density();
  for (std::size_t i = 0; i < grid.cells(); ++i) {
    const Between at(i, grid.cells(), widths.size());
    each(run.cells[i].jam_density) =
        jam_density * grid.widths[i] * at.of(widths[at.knot], widths[at.knot + 1]);
  }
}

void EnsembleModel::start(const Drive& drive, const std::vector<Traffic>& cells) {
  vary_parameters(INFINITY);
  MemberRun& run = work_space(grid_->cells());
  set_diagrams(drive.diagram, run);
  for (std::size_t i = 0; i < grid_->cells(); ++i) {
    const Traffic traffic = traffic_along(cells, cell_centre(i, grid_->cells()));
    const Row& jam = run.cells[i].jam_density;
    // Each member is as far towards its own jam as the mean is.
    const double share = std::min(traffic.density / mean(jam), 1.0);
    Row equilibrium;
    member_speeds(run.model, row_of(share), equilibrium);
    each(members_.density[i]) = share * each(jam);
    members_.excess_speed[i] = row_of(traffic.speed - mean(equilibrium));
  }
}

/// Hands the members to the run, each with smooth errors of its own.
void EnsembleModel::set_cells(const Drive& drive, MemberRun& run) {
  const std::size_t cells = grid_->cells();
  const std::size_t knots =
      std::clamp<std::size_t>(std::lround(grid_->length / tuning_->noise_length) + 1, 2, cells);
  // Noise would make a standing queue creep.
  const double moving =
      std::min(std::max(drive.inlet_speed.value, drive.outlet_speed.value) / kCrawl, 1.0);
  const double noise = moving * tuning_->speed_noise * std::sqrt(run.duration / kQuickMemory);
  const auto free_speed = each(run.model.free_speed);
  const Row* before = &noise_.draw();
  const Row* after = &noise_.draw();
  for (std::size_t i = 0, knot = 0; i < cells; ++i) {
    const Between at(i, cells, knots);
    for (; knot < at.knot; ++knot) before = std::exchange(after, &noise_.draw());
    MemberCell& cell = run.cells[i];
    const Values excess = each(members_.excess_speed[i]) + noise * at.of(*before, *after);
    each(cell.density) = each(members_.density[i]).max(kEmpty).min(1.2F * each(cell.jam_density));
    each(cell.excess_flow) =
        each(cell.density) * excess.max(-free_speed).min(kMaxExcessShare * free_speed);
  }
}

void EnsembleModel::solve(const Drive& drive, MemberRun& run) {
  const Grid& grid = *grid_;
  run.ramps.clear();
  for (std::size_t i = 0; i < grid.ramps.size(); ++i) {
    if (drive.ramp_flows[i] != 0)
      run.ramps.push_back({grid.ramps[i].cell, row_of(drive.ramp_flows[i])});
  }
  const double steepest = run.model.kind == DiagramKind::kGreenshields ? run.model.shape : 1;
  // Transport only mixes excess speeds, so none comes to exceed the highest that there is now.
  Values excess = each(run.ends.entering_excess_speed).max(0.F);
  for (const MemberCell& cell : run.cells)
    excess = excess.max(each(cell.excess_flow) / each(cell.density));
  const auto free_speed = each(run.model.free_speed);
  const double fastest =
      (free_speed + excess.min(kMaxExcessShare * free_speed)).max(steepest * free_speed).maxCoeff();
  const auto count =
      static_cast<int>(std::ceil(run.duration * fastest / (kCourantNumber * grid.cell_length())));
  const TimeSteps steps{count, run.duration / count};
  const double relaxation = steps.length / grid.relaxation_time;
  run.model.queued_decay = static_cast<float>(std::exp(-relaxation));
  run.model.free_decay = static_cast<float>(std::exp(-relaxation / tuning_->free_relaxation));
  run_members(run.model, {static_cast<float>(grid.cell_length()), run.cells, run.ramps}, steps,
              run.ends);

  members_.waiting = run.ends.waiting;
  for (std::size_t i = 0; i < grid.cells(); ++i) {
    const MemberCell& cell = run.cells[i];
    members_.density[i] = cell.density;
    each(members_.excess_speed[i]) = each(cell.excess_flow) / each(cell.density).max(kEmpty);
    // The vanishing term gives an empty cell the speed that a vehicle would have in it.
    each(run.mean_speed[i]) = (each(cell.mean_flow) + kEmpty * each(cell.speed)) /
                              (each(cell.mean_density).max(0.F) + kEmpty);
  }
}

}  // namespace

std::unique_ptr<TrafficModel> make_ensemble_model(const Tuning& tuning,
                                                  const SegmentConfig& stretch) {
  return std::make_unique<EnsembleModel>(tuning, stretch);
}

}  // namespace tailback::estimation

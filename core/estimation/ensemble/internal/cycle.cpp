#include "core/estimation/ensemble/internal/cycle.h"

#include "core/estimation/ensemble/internal/analysis.h"
#include "core/estimation/ensemble/internal/blend.h"
#include "core/estimation/ensemble/internal/forcing.h"
#include "core/estimation/ensemble/internal/rows.h"
#include "core/segment/archive.h"
#include "core/segment/measurement_checks.h"
#include "core/segment/units.h"

namespace tailback::ensemble {
namespace {

using namespace tuning;

/// A longer measurement is taken in parts, so that noise and gaps evolve as they do in short ones.
constexpr double kLongestTrial = 60.5;
constexpr double kNoiseTime = 30;
constexpr double kWalkingPace = 2;
constexpr double kForever = 1e9;
constexpr double kStartScatter = 0.1;
constexpr double kCourantNumber = 0.98;
constexpr auto kEmpty = static_cast<float>(kEmptyDensity);

Values factor(const Values& logarithm, float lowest, float highest) {
  return logarithm.max(lowest).min(highest).exp();
}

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

/// Sums the parts of an interval, and spreads the result over the published cells.
class ProfileSum {
 public:
  void reset(std::size_t cells) { sums_.assign(cells, Eigen::Array4d::Zero()); }

  void add(const std::vector<Belief>& cells, double weight) {
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const Belief& cell = cells[i];
      sums_[i] +=
          weight * Eigen::Array4d(cell.traffic.density / units::kVehKm,
                                  cell.traffic.flow() / units::kVehH,
                                  cell.density_sd / units::kVehKm, cell.speed_sd / units::kKmH);
    }
  }

  Profile profile(std::size_t cells) const {
    const std::vector<float> blank(cells);
    Profile profile{blank, blank, blank, blank, blank};
    for (std::size_t i = 0; i < cells; ++i) {
      const double position =
          std::clamp(cell_centre(i, cells) * sums_.size() - 0.5, 0.0, sums_.size() - 1.0);
      const std::size_t left = std::min(static_cast<std::size_t>(position), sums_.size() - 2);
      const Eigen::Array4d& a = sums_[left];
      const Eigen::Array4d& b = sums_[left + 1];
      const Eigen::Array4f mixed = (a + (position - left) * (b - a)).cast<float>();
      profile.density_veh_km[i] = mixed[0];
      profile.speed_km_h[i] = static_cast<float>(mix(a[1] / a[0], b[1] / b[0], position - left));
      profile.flow_veh_h[i] = mixed[0] * profile.speed_km_h[i];
      profile.density_sd_veh_km[i] = mixed[2];
      profile.speed_sd_km_h[i] = mixed[3];
    }
    return profile;
  }

 private:
  /// Density, flow and the two standard deviations.
  std::vector<Eigen::Array4d> sums_;
};

}  // namespace

Cycle::Cycle(const SegmentConfig& segment)
    : site_(std::make_shared<const Site>(segment)),
      state_{Members(site_->cells(), site_->ramps.size()), Noise(segment.seed.value_or(0)),
             Learner(*site_), Stations(), Readout(site_->cells())} {}

Profile Cycle::advance(const Measurement& measurement) {
  thread_local Trial trial;
  thread_local std::vector<Belief> cells;
  thread_local ProfileSum sum;
  trial.cells.resize(site_->cells());
  trial.mean_speed.resize(site_->cells());
  cells.resize(site_->cells());
  sum.reset(site_->cells());

  const double duration = std::clamp(measurement.duration(), kTimeTolerance, kLongestInterval);
  const auto parts = static_cast<int>(std::ceil(duration / kLongestTrial));
  trial.duration = duration / parts;
  const Readings readings = read_stations(measurement, site_->model.diagram, state_.readout.first(),
                                          state_.readout.last());
  for (int part = 0; part < parts; ++part) {
    step(measurement, readings, trial, cells);
    sum.add(cells, 1.0 / parts);
  }
  return sum.profile(site_->published_cells);
}

void Cycle::step(const Measurement& measurement, const Readings& readings, Trial& trial,
                 std::vector<Belief>& cells) {
  auto& [members, noise, learner, stations, readout] = state_;
  const bool starting = !stations.have_reported();
  stations.update(*site_, readings, trial.duration, free_speed());
  vary_parameters(starting ? kForever : trial.duration);
  set_diagrams(trial);
  learner.learn_diagram(stations, trial, free_speed(), members);
  if (site_->uniform) learner.learn_narrowing(stations, trial, free_speed());
  if (starting) start_between_stations(trial);
  set_cells(trial);

  Forcing forcing{*site_, stations, free_speed(), members, noise};
  forcing.set_inlet(trial);
  forcing.set_outlet(trial);
  forcing.set_ramps(measurement, trial);
  run(trial);
  assimilate(*site_, stations, trial, members);

  readout.publish(*site_, stations, trial, members, free_speed(), cells);

  double vehicles = 0;
  for (const Belief& cell : cells) vehicles += cell.traffic.density * site_->cell_length();
  learner.learn_imbalance(stations, trial, vehicles);
}

double Cycle::free_speed() const {
  return site_->free_speed * std::exp(state_.learner.free_speed());
}

/// Traffic that has been slow at the stations for long does not race between them, although near
/// capacity the diagram would let it. Greenshields' waves would slow with its free speed.
double Cycle::highest_free_speed() const {
  if (site_->kind == DiagramKind::kGreenshields) return kForever;
  const Stations& stations = state_.stations;
  const double headroom =
      stations.sees_inlet() ? kFreeSpeedHeadroom : kFreeSpeedHeadroomUnseenInlet;
  return kLeastFreeSpeed + headroom * stations.fastest;
}

void Cycle::vary_parameters(double duration) {
  Members& members = state_.members;
  const Learner& learner = state_.learner;
  const auto wander = [&](Row& row, double centre, double spread, double life) {
    state_.noise.wander(row, centre, spread, life, duration);
  };
  wander(members.free_speed, learner.free_speed(), kFreeSpeedSpread, kFreeSpeedLife);
  wander(members.wave_speed, learner.wave_speed(), kWaveSpeedSpread, kWaveSpeedLife);
  wander(members.jam_density, learner.jam_density(), kJamSpread, kJamLife);
  wander(members.imbalance, learner.imbalance(), kImbalanceSpread, kImbalanceLife);
  for (Row& width : members.width) {
    const bool at_end = &width == &members.width.front() || &width == &members.width.back();
    wander(width, 0, at_end ? kEndWidthSpread : kInnerWidthSpread, kWidthLife);
  }
  for (Row& share : members.ramp_share) {
    wander(share, kUsualRampShare, kRampShareSpread, kRampShareLife);
  }
}

void Cycle::set_diagrams(Trial& trial) const {
  const Site& site = *site_;
  const Members& members = state_.members;
  MemberModel& model = trial.model;
  model.kind = site.kind;
  model.shape = static_cast<float>(site.shape);
  each(model.free_speed) = (site.free_speed * factor(each(members.free_speed), -0.9F, 0.4F))
                               .min(static_cast<float>(highest_free_speed()));
  // The tip moves as that of a triangle with these slopes would.
  const Values wave_speed = site.wave_speed * factor(each(members.wave_speed), -0.5F, 0.5F);
  const double tip_scale = site.tip * (site.free_speed + site.wave_speed) / site.wave_speed;
  each(model.tip) = (tip_scale * wave_speed / (each(model.free_speed) + wave_speed)).min(0.5F);
  member_peaks(model, trial.critical_share, trial.capacity_share);

  std::array<Row, Members::kWidthKnots> jam;
  for (std::size_t k = 0; k < jam.size(); ++k) {
    each(jam[k]) = factor(each(members.jam_density) + each(members.width[k]), -0.9F, 0.5F);
  }
  for (std::size_t i = 0; i < site.cells(); ++i) {
    const Between at(i, site.cells(), jam.size());
    each(trial.cells[i].jam_density) =
        site.jam_density * site.widths[i] * at.of(jam[at.knot], jam[at.knot + 1]);
  }
  // Nothing says where the bottleneck is, so each member has it somewhere else.
  for (std::size_t m = 0; m < kMembers && site.cells() > 2; ++m) {
    const std::size_t cell = 1 + m * (site.cells() - 2) / kMembers;
    trial.cells[cell].jam_density[m] *= static_cast<float>(1 - state_.learner.narrowing());
  }
}

void Cycle::start_between_stations(const Trial& trial) {
  const Stations& stations = state_.stations;
  const Row& scatter = state_.noise.draw();
  for (std::size_t i = 0; i < site_->cells(); ++i) {
    const double z = cell_centre(i, site_->cells());
    const double speed = mix(stations.inlet.speed.value, stations.outlet.speed.value, z);
    const double flow = mix(stations.inlet.flow.value, stations.outlet.flow.value, z);
    const Row& jam = trial.cells[i].jam_density;
    const double density = speed > 0.5 ? std::min(flow / speed, mean(jam)) : mean(jam);
    Row equilibrium;
    member_speeds(trial.model, row_of(density / each(jam)), equilibrium);
    each(state_.members.density[i]) = density * (1 + kStartScatter * each(scatter));
    each(state_.members.excess_speed[i]) = speed - each(equilibrium);
  }
}

/// Hands the members to the trial, each with smooth errors of its own.
void Cycle::set_cells(Trial& trial) {
  const Members& members = state_.members;
  const std::size_t cells = site_->cells();
  const std::size_t knots =
      std::clamp<std::size_t>(std::lround(site_->length / kNoiseLength) + 1, 2, cells);
  // Noise would make a standing queue creep.
  const double moving = std::min(state_.stations.fastest / kWalkingPace, 1.0);
  const double scale = moving * std::sqrt(trial.duration / kNoiseTime);
  const double critical_share = mean(trial.critical_share);
  const auto draw = [&] { return std::pair(&state_.noise.draw(), &state_.noise.draw()); };
  auto before = draw();
  auto after = draw();
  for (std::size_t i = 0, knot = 0; i < cells; ++i) {
    const Between at(i, cells, knots);
    for (; knot < at.knot; ++knot) before = std::exchange(after, draw());
    MemberCell& cell = trial.cells[i];
    const double queued =
        dense_weight(mean(members.density[i]) / (critical_share * mean(cell.jam_density)));
    const double density_noise = scale * mix(kFreeDensityNoise, kQueueDensityNoise, queued);
    const double speed_noise = scale * mix(kFreeSpeedNoise, kQueueSpeedNoise, queued);
    const Values density =
        each(members.density[i]) * (1 + density_noise * at.of(*before.first, *after.first));
    const Values excess =
        each(members.excess_speed[i]) + speed_noise * at.of(*before.second, *after.second);
    const auto free_speed = each(trial.model.free_speed);
    each(cell.density) = density.max(kEmpty).min(1.2F * each(cell.jam_density));
    each(cell.excess_flow) =
        each(cell.density) * excess.max(-free_speed).min(kMaxExcessShare * free_speed);
  }
}

void Cycle::run(Trial& trial) {
  const Site& site = *site_;
  Members& members = state_.members;
  const double steepest = site.kind == DiagramKind::kGreenshields ? site.shape : 1;
  const double fastest =
      each(trial.model.free_speed).maxCoeff() * std::max(1 + kMaxExcessShare, steepest);
  const auto count =
      static_cast<int>(std::ceil(trial.duration * fastest / (kCourantNumber * site.cell_length())));
  const TimeSteps steps{count, trial.duration / count};
  const double relaxation = steps.length / site.model.relaxation_time;
  trial.model.queued_decay = static_cast<float>(std::exp(-relaxation));
  trial.model.free_decay = static_cast<float>(std::exp(-relaxation / kFreeRelaxation));
  run_members(trial.model, {static_cast<float>(site.cell_length()), trial.cells, trial.ramps},
              steps, trial.ends);

  members.waiting = trial.ends.waiting;
  for (std::size_t i = 0; i < site.cells(); ++i) {
    const MemberCell& cell = trial.cells[i];
    members.density[i] = cell.density;
    each(members.excess_speed[i]) = each(cell.excess_flow) / each(cell.density).max(kEmpty);
    // The vanishing term gives an empty cell the speed that a vehicle would have in it.
    each(trial.mean_speed[i]) = (each(cell.mean_flow) + kEmpty * each(cell.speed)) /
                                (each(cell.mean_density).max(0.F) + kEmpty);
  }
}

std::string Cycle::save() const { return to_bytes(state_); }

void Cycle::load(std::string_view state) {
  if (const std::size_t size = save().size(); state.size() != size) {
    throw InputError(fmt::format("the saved state has {} bytes, and this ensemble filter needs {}",
                                 state.size(), size));
  }
  from_bytes(state, state_);
}

}  // namespace tailback::ensemble

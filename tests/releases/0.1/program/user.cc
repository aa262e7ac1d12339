// A program written against release 0.1. It never changes. It prints each part that works.

#include <cmath>
#include <fstream>
#include <iostream>

#include "clients/cpp/client.h"
#include "core/analysis/scenarios.h"
#include "core/analysis/score.h"
#include "core/corridor/joiner.h"
#include "core/estimation/backstepping.h"
#include "core/estimation/timeline.h"
#include "core/io/measurements_file.h"
#include "core/segment/defaults.h"
#include "core/solver/solver.h"
#include "proto/wire/convert.h"

namespace {

using namespace tailback;

const Measurement kJam{0, 30, 3200, 3200, 15, 15};
const CorridorConfig kCorridor{.id = "c", .stations = {{"a", 0, 2}, {"b", 500, 2}}};

void report(std::string_view part, bool works) { std::cout << part << (works ? "\n" : " FAILS\n"); }

SegmentConfig road(EstimatorKind kind) {
  return {.id = "a", .length_m = 800, .lanes = 3, .estimator = kind};
}

StationReading reading(const char* station, double start_s) {
  return {"c", station, start_s, start_s + 30, kAllLanes, 20, {}, 90};
}

std::string contents(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

void use(const std::string& folder, const std::string& server) {
  const SegmentConfig segment = road(EstimatorKind::kEnsemble);
  Road cells(10);
  Solver solver(Scheme::kGodunov, 10, 50);
  const EndFlows flows = solver.step(make_model(segment), {{0.02, 25}, 25}, 0.5, cells);
  report("solver", std::abs(flows.inlet - 0.5) < 1e-6);

  const Scenario scenario = stop_and_go_scenario(1);
  const Simulation plant(scenario.plant, 400, scenario.interval);
  std::vector<SegmentMeasurement> rows;
  for (const Measurement& m : plant.measurements(0, 800, scenario.detectors)) {
    rows.push_back({"a", m});
  }
  {
    std::ofstream file(folder + "/m.csv");
    write_measurements(file, rows);
  }
  const std::vector<SegmentMeasurement> read = read_measurements(folder + "/m.csv");
  report("readers", read.size() == 80 && read.back().measurement == rows.back().measurement);

  Timeline timeline(segment);
  std::vector<Estimate> estimates;
  estimates.reserve(read.size());
  for (const auto& row : read) estimates.push_back(timeline.advance(row.measurement).estimate);
  const Score result = score(estimates, plant.truth(0, 800, 40));
  report("scorer", result.density_pct > 0.0 && result.density_pct < 30.0);

  const client::Client client({.servers = server});
  client.create_segment(to_proto(segment));
  report("client", from_proto(client.get_segment("a").config()) == segment);
}

void save(const std::string& folder) {
  for (const EstimatorKind kind : {EstimatorKind::kBackstepping, EstimatorKind::kEnsemble}) {
    Timeline timeline(road(kind));
    for (Measurement m = kJam; m.start_s < 1200; m.start_s = m.end_s, m.end_s += 30) {
      timeline.advance(m);
    }
    const std::string path = folder + "/" + std::string(name_of(kind));
    std::ofstream(path + ".timeline", std::ios::binary) << timeline.save();
    std::ofstream(path + ".estimator", std::ios::binary) << timeline.estimator().save();
  }
  Joiner joiner(kCorridor);
  Joiner::Output output;
  for (const auto& each : {reading("a", 0), reading("b", 0), reading("a", 30)}) {
    joiner.take(each, output);
  }
  std::ofstream(folder + "/joiner", std::ios::binary) << joiner.save();
}

/// Nothing but the saved state can tell of the jam, as no value is measured after it.
void load(const std::string& folder) {
  BacksteppingObserver observer(road(EstimatorKind::kBackstepping));
  const auto filter = make_estimator(road(EstimatorKind::kEnsemble));
  for (const EstimatorKind kind : {EstimatorKind::kBackstepping, EstimatorKind::kEnsemble}) {
    const std::string path = folder + "/" + std::string(name_of(kind));
    Estimator& alone = kind == EstimatorKind::kEnsemble ? *filter : observer;
    alone.load(contents(path + ".estimator"));
    Timeline timeline(road(kind));
    timeline.load(contents(path + ".timeline"));
    const Estimate next = timeline.advance(silence(1200, 1230)).estimate;
    const Profile coasted = alone.advance(silence(1200, 1230));
    report(name_of(kind), next.sequence == 41 && std::abs(next.profile.speed_km_h[20] - 15) < 3 &&
                              std::abs(coasted.speed_km_h[20] - 15) < 3);
  }
  Joiner joiner(kCorridor);
  joiner.load(contents(folder + "/joiner"));
  Joiner::Output output;
  joiner.take(reading("b", 30), output);
  report("joiner", output.measurements.size() == 1 &&
                       output.measurements[0].measurement.inlet_flow_veh_h == 2400.0);
}

}  // namespace

int main(int /*argc*/, char** argv) {
  const std::string action = argv[1];
  if (action == "use") use(argv[2], argv[3]);
  if (action == "save") save(argv[2]);
  if (action == "load") load(argv[2]);
}

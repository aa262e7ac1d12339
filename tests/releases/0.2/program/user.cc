// A program written against release 0.2. It never changes. It prints each part that works.

#include <cmath>
#include <fstream>
#include <iostream>
#include <sstream>

#include "clients/cpp/feeder.h"
#include "core/corridor/joining/joiner.h"
#include "core/estimation/corridor_timeline.h"
#include "core/evaluation/crosscheck.h"
#include "core/feeds/corridor_plan.h"
#include "core/feeds/feed_file.h"
#include "core/feeds/sites.h"
#include "core/feeds/totals.h"
#include "core/io/config_file.h"
#include "core/io/probes_file.h"
#include "core/outlook/forecast.h"
#include "core/outlook/speed_field.h"
#include "core/simulation/corridor_scenario.h"
#include "proto/wire/convert.h"

namespace {

using namespace tailback;

const CorridorConfig kPair{
    .id = "pair", .stations = {{"a", 0, 2}, {"b", 500, 2}}, .routes = {{"half", 0, 250}}};
const CorridorConfig kRoad{
    .id = "road", .stations = {{"a", 0, 2}, {"b", 1000, 2}, {"c", 2000, 2}, {"d", 3000, 2}}};
constexpr double kSavedAt = 5400;

void report(std::string_view part, bool works) { std::cout << part << (works ? "\n" : " FAILS\n"); }

bool near(double value, double expected, double tolerance) {
  return std::abs(value - expected) < tolerance;
}

float middle(const std::vector<float>& cells) { return cells.at(cells.size() / 2); }

void write(const std::string& path, const std::string& bytes) {
  std::ofstream(path, std::ios::binary) << bytes;
}

std::string contents(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

StationReading reading(const char* station, double start_s) {
  return {"pair", station, start_s, start_s + 30, kAllLanes, 20, {}, 90};
}

std::vector<SegmentConfig> lone_segments() {
  std::vector<SegmentConfig> segments;
  for (const EstimatorKind kind : {EstimatorKind::kBackstepping, EstimatorKind::kEnsemble}) {
    SegmentConfig segment{
        .id = std::string(name_of(kind)), .length_m = 800, .lanes = 3, .estimator = kind};
    segments.push_back(segment);
    segment.id += "-setpoint";
    segment.setpoint_density_veh_km = 200;
    segments.push_back(segment);
  }
  return segments;
}

/// A queue stands at station c, which falls silent shortly before the state is saved. Until then,
/// probes show another one between a and b, which no station sees.
std::vector<Measurement> frame(double start_s) {
  std::vector<Measurement> segments(3, {start_s, start_s + 60, 2400, 2400, 100, 100});
  segments[1].outlet_speed_km_h = segments[2].inlet_speed_km_h = 30;
  if (start_s >= kSavedAt - 120) {
    segments[1].outlet_flow_veh_h = segments[1].outlet_speed_km_h = std::nullopt;
    segments[2].inlet_flow_veh_h = segments[2].inlet_speed_km_h = std::nullopt;
  }
  if (start_s < kSavedAt) {
    for (const float at : {350.F, 450.F, 550.F, 650.F}) {
      segments[0].probes.push_back({at, at, 30, 25});
    }
  }
  return segments;
}

void use_files(const std::string& folder, const SimulatedCorridor& simulated) {
  {
    std::ofstream readings(folder + "/readings.csv");
    write_readings(readings, simulated.readings);
    std::ofstream sites(folder + "/sites.csv");
    sites << "station,road,position_m,lanes\n";
    for (const StationConfig& station : simulated.config.stations) {
      sites << station.id << ",north," << station.position_m << ",3\n";
    }
  }
  const std::vector<SiteFile> tables{{folder + "/sites.csv"}};
  const Feed feed = read_feed(folder + "/readings.csv", {},
                              {.sites = std::make_shared<Sites>(read_sites(tables))});
  const CorridorPlan plan = plan_corridors(feed.stations, kUsualGapM);
  report("feeds", feed.readings.size() == simulated.readings.size() &&
                      3 * station_totals(feed.readings).size() == feed.readings.size() &&
                      plan.corridors.size() == 1 && length_of(plan.corridors[0]) == 3000);

  const Config config{.corridors = {kPair, simulated.config}};
  std::ostringstream text;
  write_config(text, config);
  report("config", parse_config(text.str(), "roads.toml") == config);

  write(folder + "/probes.csv", "vehicle,time_s,position_m,speed_km_h\nx,45,250,23\n");
  FeedNotes notes;
  const std::vector<Probe> probes = read_probes(folder + "/probes.csv", {}, notes);
  report("probes", probes == std::vector<Probe>{{"", 45, 45, 250, 250, 23}});
}

void use_estimators(const SimulatedCorridor& simulated) {
  const Crosscheck check(simulated.config, simulated.readings, 2, Withholding::kAbsent);
  const CrosscheckScore result = score(check.run());
  report("crosscheck",
         result.intervals[0] > 0 && result.tailback[0] > 0 && result.tailback[0] < 25);

  CorridorTimeline road(kPair);
  for (double start_s = 0; start_s < 600; start_s += 60) {
    road.advance(std::vector<Measurement>{{start_s, start_s + 60, 2400, 2400, 90, 90}});
  }
  SpeedField field(600, 60, 5, 500);
  double start_s = 600;
  for (const std::vector<Profile>& step : forecast(road, 60, 5)) {
    field.add(0, {.start_s = start_s, .end_s = start_s + 60, .length_m = 500, .profile = step[0]});
    start_s += 60;
  }
  const auto trip = field.drive(0, 500, 700, SpeedField::After::kUnknown);
  report("forecast", trip && near(trip->duration_s, 20, 3));
}

void use_server(const std::string& server) {
  const client::Client client({.servers = server});
  client.create_corridor(to_proto(kPair));
  v1::IngestRequest batch;
  for (double start_s = 0; start_s < 900; start_s += 30) {
    for (const char* station : {"a", "b"})
      *batch.add_readings() = to_proto(reading(station, start_s));
  }
  *batch.add_probes() = to_proto(Probe{"pair", 45, 45, 250, 250, 90});
  int accepted = 0;
  client::Feeder feeder(client, [&](const v1::IngestRequest&, const v1::IngestResponse& answer) {
    for (const v1::Ack& ack : answer.acks()) accepted += ack.outcome() == v1::Ack::ACCEPTED ? 1 : 0;
  });
  feeder.send(batch);
  feeder.flush();

  v1::GetTravelTimesRequest trips;
  v1::GetReportRequest totals;
  v1::GetPictureRequest picture;
  v1::ListJamsRequest jams;
  trips.set_corridor("pair");
  totals.set_corridor("pair");
  picture.set_corridor("pair");
  jams.set_corridor("pair");
  report("client",
         accepted == 61 &&
             near(client.get_travel_times(trips).travel_times(0).travel_time_s(), 10, 2) &&
             near(client.get_report(totals).vehicle_km(), 300, 45) &&
             client.get_picture(picture).speed_km_h_size() > 0 &&
             client.list_jams(jams).jams().empty() &&
             client.list_detectors("pair").detectors_size() == 2);
}

void use(const std::string& folder, const std::string& server) {
  const SimulatedCorridor simulated = simulate_corridor(1, 900);
  use_files(folder, simulated);
  use_estimators(simulated);
  use_server(server);
}

void save(const std::string& folder) {
  for (const SegmentConfig& segment : lone_segments()) {
    Timeline timeline(segment);
    for (double start_s = 0; start_s < 1200; start_s += 30) {
      timeline.advance({start_s, start_s + 30, 3200, 3200, 15, 15});
    }
    write(folder + "/" + segment.id + ".timeline", timeline.save());
    write(folder + "/" + segment.id + ".estimator", timeline.estimator().save());
  }

  Joiner joiner(kPair);
  Joiner::Output output;
  for (const auto& each : {reading("a", 0), reading("b", 0), reading("a", 30)}) {
    joiner.take(each, output);
  }
  joiner.take(Probe{"pair", 45, 45, 250, 250, 70}, output);
  write(folder + "/joiner", joiner.save());

  CorridorTimeline road(kRoad);
  for (double start_s = 0; start_s < kSavedAt; start_s += 60) road.advance(frame(start_s));
  write(folder + "/corridor", road.save());
}

/// Nothing but the saved state can tell of the jam, as no value is measured after it.
void load_lone(const std::string& folder, const SegmentConfig& segment) {
  const auto alone = make_estimator(segment);
  alone->load(contents(folder + "/" + segment.id + ".estimator"));
  Timeline timeline(segment);
  timeline.load(contents(folder + "/" + segment.id + ".timeline"));
  const Estimate next = timeline.advance(silence(1200, 1230)).estimate;
  report(segment.id, next.sequence == 41 && near(middle(next.profile.speed_km_h), 15, 3) &&
                         near(middle(alone->advance(silence(1200, 1230)).speed_km_h), 15, 3));
}

/// The frame that was open holds a reading and a probe.
void load_joiner(const std::string& folder) {
  Joiner joiner(kPair);
  joiner.load(contents(folder + "/joiner"));
  Joiner::Output output;
  joiner.take(reading("b", 30), output);
  const Measurement joined = output.measurements.at(0).measurement;
  report("joiner", joined.inlet_flow_veh_h == 2400.0 && joined.probes.size() == 1 &&
                       near(joined.probes[0].speed_km_h, 70, 1));
}

/// Every station that still reports sees free flow, and no more probes come.
void load_corridor(const std::string& folder) {
  CorridorTimeline road(kRoad);
  road.load(contents(folder + "/corridor"));
  report("corridor", road.end_s() == kSavedAt);

  // A road that has had no time to learn trusts its forecast less.
  CorridorTimeline young(kRoad);
  for (double start_s = kSavedAt - 300; start_s < kSavedAt; start_s += 60)
    young.advance(frame(start_s));
  const Profile learnt = forecast(road, 60, 10).back()[1];
  const Profile unlearnt = forecast(young, 60, 10).back()[1];
  report("learnt forecast", learnt.speed_km_h.back() < 75 &&
                                learnt.speed_sd_km_h.back() < 0.8 * unlearnt.speed_sd_km_h.back());

  const std::vector<Profile> next = road.advance(frame(kSavedAt)).profiles;
  report("silent station", next[1].speed_km_h.back() < 70);
  report("earlier probes", middle(next[0].speed_km_h) < 85);
}

}  // namespace

int main(int /*argc*/, char** argv) {
  const std::string action = argv[1];
  if (action == "use") use(argv[2], argv[3]);
  if (action == "save") save(argv[2]);
  if (action == "load") {
    for (const SegmentConfig& segment : lone_segments()) load_lone(argv[2], segment);
    load_joiner(argv[2]);
    load_corridor(argv[2]);
  }
}

#include <charconv>
#include <chrono>
#include <cmath>
#include <iostream>
#include <thread>

#include "clients/cli/commands/commands.h"
#include "clients/cli/commands/connection.h"
#include "clients/cli/input/probes.h"
#include "clients/cli/input/recording.h"
#include "clients/cli/output/ack_tally.h"
#include "clients/cli/output/progress.h"
#include "clients/cpp/feeder.h"
#include "core/estimation/timeline.h"
#include "core/segment/measurement_checks.h"
#include "proto/wire/convert.h"
#include "proto/wire/items.h"

namespace tailback::cli {
namespace {

constexpr const char* kKeepsConfig =
    "keeps the server's config, which differs. If this is another road, give it an id of its own. "
    "--restart replaces the config, and drops the server's history of it.";

constexpr int kLargestBatch = 500;
constexpr double kLeadThatServersTake = 300;
constexpr double kFullSpeed = std::numeric_limits<double>::infinity();

struct ReplayOptions {
  RecordingOptions recording;
  ConnectionFlags connection;
  std::string speed = "1";
  bool restart = false;
  bool now = false;
  double backlog_s = 0;
};

double speed_of(const std::string& text) {
  if (text == "max") return kFullSpeed;
  double speed = 0;
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), speed);
  const std::string_view rest = parsed.ptr;
  if (speed > 0 && (rest.empty() || rest == "x")) return speed;
  throw UsageError(fmt::format("--speed: {:?} is neither a number above 0 nor max", text));
}

void prepare_segment(const client::Client& client, const std::string& id,
                     const SegmentConfig* wanted, bool restart) {
  using client::Error;
  // A token that may only feed can neither look nor create; the acknowledgements will tell.
  v1::Segment present;
  const auto refusal = refusal_of([&] { present = client.get_segment(id); },
                                  {Error::kNotFound, Error::kPermissionDenied});
  if (refusal == Error::kNotFound) {
    if (wanted == nullptr) {
      throw InputError(
          fmt::format("the server has no segment {:?}. To create it, add --length-m "
                      "and --lanes, or --config",
                      id));
    }
    refusal_of([&] { client.create_segment(to_proto(*wanted)); }, {Error::kAlreadyExists});
    std::cerr << fmt::format("Created segment {}: {:g} m, {} lanes.\n", id, wanted->length_m,
                             wanted->lanes);
  } else if (restart) {
    if (wanted != nullptr) client.update_segment(to_proto(*wanted));
    client.reset_segment(id);
  } else if (!refusal && wanted != nullptr && from_proto(present.config()) != *wanted) {
    std::cerr << fmt::format("Segment {} {}\n", id, kKeepsConfig);
  }
}

void prepare_segments(const client::Client& client, const Recording& recording, bool restart) {
  std::map<std::string, const SegmentConfig*> wanted;
  for (const SegmentMeasurement& row : recording.measurements) wanted[row.segment] = nullptr;
  for (const SegmentConfig& segment : recording.segments) wanted[segment.id] = &segment;
  for (const auto& [id, config] : wanted) prepare_segment(client, id, config, restart);
}

void prepare_corridor(const client::Client& client, const CorridorConfig& wanted, bool restart) {
  using client::Error;
  v1::Corridor present;
  const auto refusal = refusal_of([&] { present = client.get_corridor(wanted.id); },
                                  {Error::kNotFound, Error::kPermissionDenied});
  if (refusal == Error::kNotFound) {
    refusal_of([&] { client.create_corridor(to_proto(wanted)); }, {Error::kAlreadyExists});
    std::cerr << fmt::format("Created corridor {}: {} stations.\n", wanted.id,
                             wanted.stations.size());
  } else if (restart) {
    client.update_corridor(to_proto(wanted));
    client.reset_corridor(wanted.id);
  } else if (!refusal && from_proto(present.config()) != wanted) {
    std::cerr << fmt::format("Corridor {} {}\n", wanted.id, kKeepsConfig);
  }
}

/// Waits for the moment at which each recorded time would have come.
class Pacer {
 public:
  explicit Pacer(double speed) : speed_(speed) {}

  void wait_for(double time_s) {
    // Nobody wants to sit through a gap that the estimator does not coast through either.
    if (time_s - last_s_ > Timeline::kLongestCoast + kLongestInterval) {
      due_ = Clock::now();
    } else if (time_s > last_s_) {
      due_ += std::chrono::duration_cast<Clock::duration>(
          std::chrono::duration<double>((time_s - last_s_) / speed_));
    }
    last_s_ = std::max(last_s_, time_s);
    std::this_thread::sleep_until(due_);
  }

 private:
  using Clock = std::chrono::steady_clock;

  double speed_;
  double last_s_ = -std::numeric_limits<double>::infinity();
  Clock::time_point due_;
};

double end_of(const SegmentMeasurement& row) { return row.measurement.end_s; }
using FeedItem = std::variant<const StationReading*, const Probe*>;
double end_of(const FeedItem& item) {
  return std::visit([](const auto* one) { return one->end_s; }, item);
}

void add(const SegmentMeasurement& row, v1::IngestRequest& batch) {
  *batch.add_measurements() = to_proto(row.segment, row.measurement);
}
void add(const FeedItem& item, v1::IngestRequest& batch) {
  std::visit([&](const auto* one) { add_to(batch, to_proto(*one)); }, item);
}

/// What ends by `backlog_end_s` goes at once.
template <class Row>
void feed(const client::Client& client, const std::vector<Row>& rows, double speed,
          double backlog_end_s, AckTally& tally) {
  client::Feeder feeder(client, [&tally](const auto& request, const auto& response) {
    tally.add(request, response);
  });
  Pacer pacer(speed);
  Progress progress("Replaying");
  for (auto next = rows.begin(); next != rows.end();) {
    const double due_s = std::max(end_of(*next), backlog_end_s);
    const auto goes_along = [&] { return speed == kFullSpeed || end_of(*next) <= due_s; };
    v1::IngestRequest batch;
    const auto first = next;
    do {
      add(*next, batch);
    } while (++next != rows.end() && next - first < kLargestBatch && goes_along());

    // What the server has already is passed over at once, so a replay resumes where it stopped.
    if (tally.accepted() > 0) pacer.wait_for(due_s);
    feeder.send(batch);
    if (tally.accepted() == 0) {
      feeder.flush();
      if (tally.accepted() > 0) pacer.wait_for(due_s);
    }
    progress.update(tally.answered(), rows.size());
  }
  feeder.flush();
}

/// Shifts the recording so that its backlog ends at the present.
void bring_to_now(Recording& recording, double backlog_s, double speed) {
  const double length_s = recording.end_s() - recording.start_s();
  if ((length_s - backlog_s) * (1 - 1 / speed) > kLeadThatServersTake) {
    throw UsageError(fmt::format(
        "with --now, a --speed above 1 runs into the future, and a server refuses what is more "
        "than {} s ahead of its clock. Use --speed 1 with --backlog-s for a picture at once "
        "(--backlog-s {:.0f} sends it all), or leave out --now to go fast on the recorded times",
        kLeadThatServersTake, std::ceil(length_s)));
  }
  const std::chrono::duration<double> now = std::chrono::system_clock::now().time_since_epoch();
  recording.shift(std::floor(now.count() - recording.start_s() - backlog_s));
}

std::vector<CorridorConfig> corridors_on(const client::Client& client) {
  std::vector<CorridorConfig> corridors;
  refusal_of(
      [&] {
        for (const auto& each : client.list_corridors())
          corridors.push_back(from_proto(each.config()));
      },
      {client::Error::kPermissionDenied});
  return corridors;
}

void conclude(const AckTally& tally, bool of_readings) {
  const std::string start_over =
      "To start over, dropping the server's history of it, add --restart; to keep that, replay "
      "under another id";
  const std::size_t duplicates = tally.count(v1::Ack::DUPLICATE);
  const std::size_t late = tally.count(v1::Ack::LATE);
  if (duplicates == tally.answered()) {
    std::cerr << "They are all duplicates: the server has this file already. " + start_over + ".\n";
  } else if (of_readings && duplicates > 0 && duplicates + late == tally.answered()) {
    // A corridor remembers the values of its last readings only.
    std::cerr << "The corridor has reached the last of these readings, and they are duplicates: "
                 "the server has this file already. " +
                     start_over + ".\n";
  } else if (tally.accepted() == 0) {
    const bool moved_on = late + tally.count(v1::Ack::CONFLICT) > 0;
    throw InputError("the server took nothing new" + (moved_on ? ". " + start_over : ""));
  }
}

void replay(const ReplayOptions& options) {
  if (listed_stations(options.recording)) return;
  const double speed = speed_of(options.speed);
  if (!(options.backlog_s >= 0)) throw UsageError("--backlog-s must be 0 or more");
  const client::Client client = connect(options.connection);
  Recording recording = load_for_server(options.recording, [&] { return corridors_on(client); });
  const double backlog_s = std::min(options.backlog_s, recording.end_s() - recording.start_s());
  if (options.now) bring_to_now(recording, backlog_s, speed);
  const double backlog_end_s = recording.start_s() + backlog_s;

  AckTally tally;
  if (recording.readings.empty()) {
    prepare_segments(client, recording, options.restart);
    feed(client, recording.measurements, speed, backlog_end_s, tally);
  } else {
    for (const auto& each : recording.corridors) prepare_corridor(client, each, options.restart);
    std::vector<FeedItem> items;
    interleave(recording.readings, recording.probes,
               [&](const auto& item) { items.emplace_back(&item); });
    feed(client, items, speed, backlog_end_s, tally);
  }
  std::cout << tally.report() << std::flush;
  conclude(tally, !recording.readings.empty());
}

}  // namespace

void declare_replay(Command& root) {
  const auto options = std::make_shared<ReplayOptions>();
  Command command = root.subcommand("replay", "Feed a recorded file to a server as if live.",
                                    "tailback replay trajectories-0515-0530.txt --speed 10");
  declare(command, options->recording);
  declare_probes(command, options->recording);
  command.option("--speed", &options->speed, "Times real time, or max")
      .flag("--now", &options->now, "Shift the times so that the recording starts at the present")
      .option("--backlog-s", &options->backlog_s,
              "Send the first seconds at once; with --now they end at the present")
      .flag("--restart", &options->restart, "First drop what the server has of these segments");
  declare(command, options->connection);
  command.run(options, replay);
}

}  // namespace tailback::cli

#include <charconv>
#include <chrono>
#include <iostream>
#include <set>
#include <span>
#include <thread>

#include "clients/cli/ack_tally.h"
#include "clients/cli/commands.h"
#include "clients/cli/connection.h"
#include "clients/cli/progress.h"
#include "clients/cli/recording.h"
#include "clients/cpp/feeder.h"
#include "core/estimation/timeline.h"
#include "core/segment/measurement_checks.h"
#include "proto/wire/convert.h"

namespace tailback::cli {
namespace {

constexpr int kLargestBatch = 500;
constexpr double kFullSpeed = std::numeric_limits<double>::infinity();

struct ReplayOptions {
  RecordingOptions recording;
  ConnectionFlags connection;
  std::string speed = "1";
  bool restart = false;
};

double speed_of(const std::string& text) {
  if (text == "max") return kFullSpeed;
  double speed = 0;
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), speed);
  const std::string_view rest = parsed.ptr;
  if (speed > 0 && (rest.empty() || rest == "x")) return speed;
  throw UsageError(fmt::format("--speed: {:?} is neither a number above 0 nor max", text));
}

/// Runs `call`, and returns the code of its refusal if that is one of `expected`.
std::optional<int> refusal_of(const std::function<void()>& call, const std::set<int>& expected) {
  try {
    call();
    return std::nullopt;
  } catch (const client::Error& error) {
    if (!expected.contains(error.code())) throw;
    return error.code();
  }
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
    std::cerr << fmt::format("Segment {} keeps the server's config; --restart replaces it.\n", id);
  }
}

void prepare_segments(const client::Client& client, const Recording& recording, bool restart) {
  std::map<std::string, const SegmentConfig*> wanted;
  for (const SegmentMeasurement& row : recording.measurements) wanted[row.segment] = nullptr;
  for (const SegmentConfig& segment : recording.segments) wanted[segment.id] = &segment;
  for (const auto& [id, config] : wanted) prepare_segment(client, id, config, restart);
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
    last_s_ = time_s;
    std::this_thread::sleep_until(due_);
  }

 private:
  using Clock = std::chrono::steady_clock;

  double speed_;
  double last_s_ = -std::numeric_limits<double>::infinity();
  Clock::time_point due_;
};

void feed(const client::Client& client, std::span<const SegmentMeasurement> rows, double speed,
          AckTally& tally) {
  client::Feeder feeder(client, [&tally](const auto& request, const auto& response) {
    tally.add(request, response);
  });
  Pacer pacer(speed);
  Progress progress("Replaying");
  for (auto next = rows.begin(); next != rows.end();) {
    const double due_s = next->measurement.end_s;
    const auto goes_along = [&] { return speed == kFullSpeed || next->measurement.end_s <= due_s; };
    v1::IngestRequest batch;
    do {
      *batch.add_measurements() = to_proto(next->segment, next->measurement);
    } while (++next != rows.end() && batch.measurements_size() < kLargestBatch && goes_along());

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

void replay(const ReplayOptions& options) {
  const double speed = speed_of(options.speed);
  const client::Client client = connect(options.connection);
  const Recording recording = load_recording(options.recording);
  prepare_segments(client, recording, options.restart);

  AckTally tally;
  feed(client, recording.measurements, speed, tally);
  std::cout << tally.report() << std::flush;

  const std::string start_over =
      "To start over, dropping the server's history of it, add --restart";
  if (tally.count(v1::Ack::DUPLICATE) == tally.answered()) {
    std::cerr << "They are all duplicates: the server has this file already. " + start_over + ".\n";
  } else if (tally.accepted() == 0) {
    const bool moved_on = tally.count(v1::Ack::LATE) + tally.count(v1::Ack::CONFLICT) > 0;
    throw InputError("the server took nothing new" + (moved_on ? ". " + start_over : ""));
  }
}

}  // namespace

void declare_replay(Command& root) {
  const auto options = std::make_shared<ReplayOptions>();
  Command command = root.subcommand("replay", "Feed a recorded file to a server as if live.",
                                    "tailback replay trajectories-0515-0530.txt --speed 10");
  declare(command, options->recording);
  command.option("--speed", &options->speed, "Times real time, or max")
      .flag("--restart", &options->restart, "First drop what the server has of these segments");
  declare(command, options->connection);
  command.run(options, replay);
}

}  // namespace tailback::cli

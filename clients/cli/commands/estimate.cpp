#include <unistd.h>

#include <future>
#include <iostream>
#include <map>

#include "clients/cli/commands/commands.h"
#include "clients/cli/input/recording.h"
#include "core/base/time_text.h"
#include "core/estimation/corridor_timeline.h"
#include "core/estimation/revision.h"
#include "core/io/estimates_file.h"
#include "core/outlook/ramp_note.h"
#include "core/segment/measurement_checks.h"
#include "core/text/output_file.h"

namespace tailback::cli {
namespace {

constexpr std::size_t kMostWarnings = 20;

struct EstimateOptions {
  RecordingOptions recording;
  std::string out = "-";
  bool revised = false;
};

/// The roads of a recording, run as a server runs them.
class Roads {
 public:
  explicit Roads(const Recording& recording) {
    for (const CorridorConfig& corridor : recording.corridors) {
      const std::vector<SegmentConfig> segments = segments_of(corridor);
      corridors_.try_emplace(segments.front().id, CorridorTimeline(corridor), segments.size());
      for (const SegmentConfig& segment : segments)
        timelines_.try_emplace(segment.id, segment, nullptr);
    }
    for (const SegmentConfig& segment : recording.segments)
      timelines_.try_emplace(segment.id, segment);
  }

  /// Takes the first of `rows`: a corridor's whole frame, or one measurement. Returns a step for
  /// each. Throws InputError for a row that the server would not take either.
  std::vector<Timeline::Step> advance(std::span<const SegmentMeasurement> rows) {
    const auto corridor = corridors_.find(rows.front().segment);
    if (corridor == corridors_.end()) return {advance_alone(rows.front())};
    auto& [timeline, segments] = corridor->second;
    std::vector<Measurement> frame;
    for (const SegmentMeasurement& row : rows.first(segments)) frame.push_back(row.measurement);
    CorridorTimeline::Step whole = timeline.advance(frame);
    std::vector<Timeline::Step> steps;
    for (std::size_t i = 0; i < segments; ++i) {
      steps.push_back(timelines_.at(rows[i].segment)
                          .record(frame[i], std::move(whole.profiles[i]), whole.is_flanked(i)));
      steps.back().numerical_failure = whole.numerical_failure;
    }
    return steps;
  }

 private:
  Timeline::Step advance_alone(const SegmentMeasurement& row) {
    const auto found = timelines_.find(row.segment);
    if (found == timelines_.end()) throw InputError("the config does not describe this segment");
    Timeline& timeline = found->second;
    validate(row.measurement, timeline.config());
    if (timeline.place(row.measurement) != Timeline::Place::kNext) {
      throw InputError(fmt::format("it overlaps the measurement that ends at {}",
                                   time_text(timeline.last_measurement().end_s)));
    }
    return timeline.advance(row.measurement);
  }

  std::map<std::string, Timeline> timelines_;
  /// By the id of the first segment, with the number of segments.
  std::map<std::string, std::pair<CorridorTimeline, std::size_t>> corridors_;
};

/// Writes the live estimates, or else revises each road's. That takes about as long as making them,
/// so it is done on another thread, a batch at a time.
class Writer {
 public:
  Writer(const Recording& recording, bool revises, OutputFile& file) : file_(file) {
    std::ostream& out = file.stream();
    write_estimates_header(out);
    if (!revises) return;
    const auto add = [&](const std::vector<SegmentConfig>& segments) {
      const auto reviser =
          std::make_shared<Reviser>(segments, recording.amendments,
                                    [&out, segments](std::size_t i, const Estimate& estimate) {
                                      write_estimate(out, segments[i].id, estimate);
                                    });
      for (const SegmentConfig& segment : segments) revisers_.try_emplace(segment.id, reviser);
    };
    for (const CorridorConfig& corridor : recording.corridors) add(segments_of(corridor));
    for (const SegmentConfig& segment : recording.segments) add({segment});
  }

  /// `row` must outlive it.
  void write(const SegmentMeasurement& row, Estimate live) {
    cells_ += live.profile.cells();
    batch_.emplace_back(&row, std::move(live));
    if (cells_ >= kCellsInBatch) hand_over();
  }

  void finish() {
    hand_over();
    writing_.get();
    for (const auto& [segment, reviser] : revisers_) reviser->finish();
  }

 private:
  static constexpr std::size_t kCellsInBatch = 100'000;

  void hand_over() {
    if (writing_.valid()) writing_.get();
    cells_ = 0;
    writing_ = std::async(std::launch::async, [this, batch = std::exchange(batch_, {})]() mutable {
      for (auto& [row, live] : batch) {
        revisers_.empty() ? write_estimate(file_.stream(), row->segment, live)
                          : revisers_.at(row->segment)->add(row->measurement, std::move(live));
      }
      file_.flush();
    });
  }

  OutputFile& file_;
  /// A corridor's segments share one.
  std::map<std::string, std::shared_ptr<Reviser>> revisers_;
  std::vector<std::pair<const SegmentMeasurement*, Estimate>> batch_;
  std::size_t cells_ = 0;
  std::future<void> writing_;
};

/// What the estimator learnt of each segment's net flow, over all the vehicles that entered it.
class NetFlows {
 public:
  void add(const SegmentMeasurement& row, const Profile& profile) {
    const double vehicles =
        row.measurement.inlet_flow_veh_h.value_or(0) * row.measurement.duration();
    Sum& sum = sums_[row.segment];
    sum.entered += vehicles;
    sum.joined += vehicles * profile.net_inflow_share;
  }

  void tell_of_missing_ramps(const Recording& recording) const {
    if (recording.corridors.empty()) {
      for (const auto& [id, sum] : sums_) tell(id, "its inlet", "its outlet");
    }
    for (const CorridorConfig& corridor : recording.corridors) {
      for (std::size_t i = 1; i < corridor.stations.size(); ++i) {
        const std::string& inlet = corridor.stations[i - 1].id;
        tell(segment_id(corridor.id, inlet), inlet, corridor.stations[i].id);
      }
    }
  }

 private:
  struct Sum {
    double entered = 0;
    double joined = 0;
  };

  void tell(const std::string& segment, std::string_view inlet, std::string_view outlet) const {
    const auto sum = sums_.find(segment);
    if (sum == sums_.end() || sum->second.entered == 0) return;
    if (const auto note = ramp_note(inlet, outlet, sum->second.joined / sum->second.entered))
      std::cerr << fmt::format("Segment {}: {}\n", segment, *note);
  }

  std::map<std::string, Sum> sums_;
};

void run_estimate(const EstimateOptions& options) {
  if (listed_stations(options.recording)) return;
  require_distinct(options.recording, options.out);
  const Recording recording = load_recording(options.recording);
  require_segments(recording, options.recording);
  Roads roads(recording);
  OutputFile file(options.out);
  Writer writer(recording, options.revised, file);

  Progress progress("Estimating");
  const bool shows_progress = options.out != "-" || isatty(STDOUT_FILENO) == 0;
  std::size_t warnings = 0;
  const auto warn = [&](const SegmentMeasurement& row, const std::string& what) {
    if (++warnings > kMostWarnings) return;
    progress.clear();
    std::cerr << fmt::format("Segment {} at {}: {}\n", row.segment,
                             time_text(row.measurement.start_s), what);
  };
  const std::size_t total = recording.measurements.size();
  std::size_t done = 0;
  std::size_t refused = 0;
  NetFlows net_flows;
  while (done < total) {
    std::vector<Timeline::Step> steps;
    try {
      steps = roads.advance(std::span(recording.measurements).subspan(done));
    } catch (const InputError& error) {
      ++refused;
      warn(recording.measurements[done++], std::string("refused: ") + error.what());
    }
    for (Timeline::Step& step : steps) {
      const SegmentMeasurement& row = recording.measurements[done++];
      if (step.gap == Timeline::Gap::kRestarted) warn(row, "restarted after a long gap");
      if (step.numerical_failure) warn(row, "restarted after a numerical failure");
      net_flows.add(row, step.estimate.profile);
      writer.write(row, std::move(step.estimate));
    }
    if (shows_progress) progress.update(static_cast<double>(done), static_cast<double>(total));
  }
  progress.clear();
  writer.finish();
  if (warnings > kMostWarnings) std::cerr << "... and " << warnings - kMostWarnings << " more\n";
  if (refused == total) throw InputError("every measurement was refused");
  if (refused > 0) std::cerr << fmt::format("Refused {} of {} measurements\n", refused, total);
  net_flows.tell_of_missing_ramps(recording);
  file.commit();
}

}  // namespace

void declare_estimate(Command& root) {
  const auto options = std::make_shared<EstimateOptions>();
  Command command = root.subcommand(
      "estimate", "Estimate the traffic in a recorded file, without a server",
      "tailback estimate measurements.csv --length-m 388 --lanes 6 --out estimates.csv");
  command.option("--out", &options->out, "The estimates file; - is standard output")
      .flag("--revised", &options->revised,
            "Write the revised estimates, which use later readings too");
  declare(command, options->recording);
  declare_probes(command, options->recording);
  command.run(options, run_estimate);
}

}  // namespace tailback::cli

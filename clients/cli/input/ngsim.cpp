#include "clients/cli/input/ngsim.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <iostream>
#include <sstream>

#include "core/base/error.h"
#include "core/base/units.h"
#include "core/text/table.h"
#include "core/trajectories/ngsim_file.h"
#include "core/trajectories/ngsim_sites.h"

namespace tailback::cli {
namespace {

std::set<int> parse_lanes(const std::string& text) {
  std::set<int> lanes;
  std::istringstream ranges(text);
  for (std::string range; std::getline(ranges, range, ',');) {
    std::istringstream in(range);
    int first = -1;
    bool valid = static_cast<bool>(in >> first);
    int last = first;
    if (char dash = 0; valid && in >> dash) valid = dash == '-' && in >> last && !(in >> dash);
    if (!valid || first < 0 || last < first || last > 9999) {
      throw UsageError(fmt::format("--lane-ids {:?} is not a list like 1-6 or 1,2,5", text));
    }
    for (int lane = first; lane <= last; ++lane) lanes.insert(lane);
  }
  return lanes;
}

std::optional<double> parse_units(const std::string& name) {
  if (name.empty()) return {};
  if (name == "ft") return units::kFoot;
  if (name == "m") return 1;
  throw UsageError("--units is ft or m");
}

/// A site's name comes from the file, so it may hold anything.
std::string printable(const std::string& site) {
  const std::string quoted = fmt::format("{:?}", site);
  return quoted.find_first_of("\\ ") == std::string::npos ? site : quoted;
}

std::string describe(const NgsimRecording& recording) {
  const auto [first, last] = std::ranges::minmax(recording.samples, {}, &Sample::frame);
  const double start_s = recording.origin_s.value_or(0) + first.frame / kFramesPerSecond;
  const auto clock = site_clock(recording.site, start_s);
  return fmt::format("{}--recording {}  ({} rows, {:.1f} min{})",
                     recording.site.empty() ? "" : "--site " + printable(recording.site) + " ",
                     recording.number, recording.samples.size(),
                     (last.frame - first.frame) / kFramesPerSecond / 60,
                     clock ? " from " + *clock : "");
}

std::string menu(const std::vector<NgsimRecording>& recordings, bool numbered) {
  std::string lines;
  for (std::size_t i = 0; i < recordings.size(); ++i) {
    lines += fmt::format("\n  {}{}", numbered ? fmt::format("[{}] ", i + 1) : "",
                         describe(recordings[i]));
  }
  return lines;
}

std::size_t ask(const std::vector<NgsimRecording>& recordings) {
  std::cerr << "The file holds several recordings:" << menu(recordings, true) << '\n';
  for (std::string answer;;) {
    std::cerr << fmt::format("Which one (1-{})? ", recordings.size());
    if (!std::getline(std::cin, answer)) throw InputError("no recording was chosen");
    std::size_t choice = 0;
    std::istringstream(answer) >> choice;
    if (choice >= 1 && choice <= recordings.size()) return choice - 1;
  }
}

NgsimRecording choose(std::vector<NgsimRecording> recordings, const NgsimFlags& flags) {
  const auto is_street = [](const NgsimRecording& r) { return is_arterial(r.site); };
  const auto refuse_street = [&](const NgsimRecording& recording) {
    if (!is_street(recording) || (flags.window.from_m && flags.window.to_m)) return;
    throw InputError(recording.site +
                     " is an arterial street with signals and two-way traffic, not a freeway; to "
                     "aggregate one direction all the same, give --from-m and --to-m");
  };
  if (std::ranges::all_of(recordings, is_street)) refuse_street(recordings.front());
  if (flags.recording) {
    const auto other = [&](const NgsimRecording& r) { return r.number != flags.recording; };
    if (std::ranges::all_of(recordings, other)) {
      throw InputError(
          fmt::format("no recording {}; it has:{}", *flags.recording, menu(recordings, false)));
    }
    std::erase_if(recordings, other);
  }
  if (recordings.size() > 1 && (::isatty(STDIN_FILENO) == 0 || ::isatty(STDERR_FILENO) == 0)) {
    throw InputError("several recordings; choose one with:" + menu(recordings, false));
  }
  NgsimRecording& chosen = recordings[recordings.size() > 1 ? ask(recordings) : 0];
  refuse_street(chosen);
  return std::move(chosen);
}

void report(const std::string& site, const Window& window, const TruthCell& mean) {
  std::cerr << fmt::format(
      "{}: Local_Y {} to {} m, {} to {} s, lanes {}: {:.1f} veh/km, {:.0f} veh/h, {:.2f} km/h\n",
      site.empty() ? "Unknown site" : printable(site), window.from_m, window.to_m, window.start_s,
      window.end_s, fmt::join(window.lanes, ","), mean.density_veh_km.value_or(0),
      mean.flow_veh_h.value_or(0), mean.speed_km_h.value_or(0));
}

}  // namespace

void declare(Command& command, NgsimFlags& flags) {
  command.option("--site", &flags.site, "NGSIM: the site to take, such as i-80 or us-101")
      .option("--recording", &flags.recording, "NGSIM: which of the site's recordings, from 1")
      .option("--from-m", &flags.window.from_m, "NGSIM: the inlet, in metres of Local_Y")
      .option("--to-m", &flags.window.to_m, "NGSIM: the outlet, in metres of Local_Y")
      .option("--start-s", &flags.window.start_s, "NGSIM: the start, counted from the first frame")
      .option("--end-s", &flags.window.end_s, "NGSIM: the end, counted from the first frame")
      .option("--lane-ids", &flags.lane_ids, "NGSIM: the lanes, such as 1-6 or 1,2,5")
      .option("--interval-s", &flags.resolution.interval_s, "NGSIM: the length of a measurement")
      .option("--units", &flags.units, "NGSIM: ft or m for Local_Y (default: told from the file)");
}

std::vector<SegmentMeasurement> NgsimSegment::measurements() const {
  std::vector<SegmentMeasurement> named;
  named.reserve(data.measurements.size());
  for (const Measurement& measurement : data.measurements)
    named.push_back({config.id, measurement});
  return named;
}

NgsimSegment aggregate_ngsim(Table& table, const NgsimFlags& flags, Progress& progress) {
  WindowRequest request = flags.window;
  request.lanes = parse_lanes(flags.lane_ids);
  auto recordings = read_ngsim(table, {flags.site, parse_units(flags.units)});
  progress.clear();
  try {
    NgsimRecording recording = choose(std::move(recordings), flags);
    std::vector<std::string> notes;
    if (recording.written_in_metres) notes.emplace_back("Local_Y is read as metres, not feet");
    if (recording.feet_assumed) {
      notes.emplace_back("nothing shows the unit of Local_Y, so feet are assumed; or --units m");
    }
    const Trajectories trajectories = to_trajectories(std::move(recording));
    const Window window = choose_window(trajectories, request, notes);
    NgsimSegment segment{site_segment(trajectories.site, window),
                         aggregate(trajectories, window, flags.resolution)};
    if (!segment.data.mean.speed_km_h) throw InputError("no vehicle is inside the chosen window");
    validate(segment.config);
    for (const std::string& note : notes) std::cerr << "Note: " << note << '\n';
    report(trajectories.site, window, segment.data.mean);
    return segment;
  } catch (const InputError& error) {
    table.fail_file(error.what());
  }
}

}  // namespace tailback::cli

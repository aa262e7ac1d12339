#include "core/io/probes_file.h"

#include <algorithm>
#include <array>

#include "core/text/table.h"

namespace tailback {
namespace {

constexpr auto kProbeColumns = std::to_array<std::string_view>(
    {"vehicle", "time_s", "position_m", "start_s", "end_s", "from_m", "to_m", "speed_km_h"});

}  // namespace

std::vector<Probe> read_probes(const std::string& path, const ReadOptions& options,
                               FeedNotes& notes) {
  Table table(path, options);
  table.require_header(kProbeColumns, 2, "a probes file");
  const bool of_vehicles = !table.find("from_m") && !table.find("to_m");
  const Column start = table.require(of_vehicles ? "time_s" : "start_s");
  const Column end = of_vehicles ? start : table.require("end_s");
  const Column from = table.require(of_vehicles ? "position_m" : "from_m");
  const Column to = of_vehicles ? from : table.require("to_m");
  const Column speed = table.require("speed_km_h");
  const auto corridor = table.find("corridor");
  const auto series = of_vehicles ? table.find("vehicle") : from;

  std::vector<Probe> probes;
  while (table.next()) {
    const std::string_view of = series ? table.text(*series) : "";
    Probe probe{.corridor = corridor ? table.id(*corridor) : ""};
    if (of_vehicles) {
      probe.start_s = probe.end_s = table.time(start, of);
    } else {
      const Interval interval = table.interval(start, end, of);
      if (interval.end_s <= interval.start_s) table.fail(end, "must be after the start");
      probe.start_s = interval.start_s;
      probe.end_s = interval.end_s;
    }
    probe.from_m = table.number(from);
    probe.to_m = table.number(to);
    const std::optional<double> speed_km_h = table.optional_number(speed);
    if (!speed_km_h) {
      notes.count("left out probes without a speed", fmt::format("line {}", table.line()));
      continue;
    }
    probe.speed_km_h = *speed_km_h;
    probes.push_back(std::move(probe));
  }
  if (probes.empty()) table.fail_file("it has no probe with a speed");
  if (!table.assumed_zone().empty()) notes.say(zone_note(table.assumed_zone()));
  std::ranges::stable_sort(probes, {}, &Probe::due_s);
  return probes;
}

}  // namespace tailback

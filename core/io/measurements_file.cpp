#include "core/io/measurements_file.h"

#include <array>
#include <ostream>
#include <set>
#include <tuple>

#include "core/text/cells.h"
#include "core/text/column_names.h"
#include "core/text/rows.h"

namespace tailback {
namespace {

constexpr auto kMeasurementColumns = std::to_array<std::string_view>(
    {"segment", "start_s", "end_s", "inlet_flow_veh_h", "outlet_flow_veh_h", "outlet_speed_km_h"});
constexpr std::size_t kColumnsToRecognise = 3;

/// The columns ramp_<id>_flow_<unit>. The id keeps its spelling.
std::map<std::string, Column> ramp_columns(const Table& table) {
  constexpr std::string_view kPrefix = "ramp_";
  std::map<std::string, Column> ramps;
  for (std::size_t index = 0; index < table.headings().size(); ++index) {
    const std::string& heading = table.headings()[index];
    if (!normal_name(heading).starts_with(kPrefix)) continue;
    for (std::size_t end = heading.size(); end-- > kPrefix.size() + 1;) {
      const std::string rest = normal_name(heading.substr(end));
      if (rest != "flow" && !rest.starts_with("flow_")) continue;
      const auto factor = unit_factor(rest, "flow_veh_h");
      if (!factor) table.fail_file(fmt::format("column {:?} names no known unit", heading));
      const std::string id = heading.substr(kPrefix.size(), end - 1 - kPrefix.size());
      if (!ramps.emplace(id, Column{index, *factor}).second) {
        table.fail_file(fmt::format("two columns give the flow of ramp {:?}", id));
      }
      break;
    }
  }
  return ramps;
}

}  // namespace

bool find_measurements_header(Table& table, bool surely) {
  if (surely) return table.find_header(std::span(kMeasurementColumns).subspan(3, 2), 2);
  return table.find_header(kMeasurementColumns, kColumnsToRecognise);
}

std::vector<SegmentMeasurement> read_measurements(const std::string& path,
                                                  const ReadOptions& options) {
  Table table(path, options);
  table.require_header(kMeasurementColumns, kColumnsToRecognise, "a measurements file");
  return read_measurements(table);
}

std::vector<SegmentMeasurement> read_measurements(Table& table, const std::string& unnamed) {
  const auto segment = unnamed.empty() ? table.require("segment") : table.find("segment");
  const Column start = table.require("start_s");
  const Column end = table.require("end_s");
  const Column inlet_flow = table.require("inlet_flow_veh_h");
  const Column outlet_flow = table.require("outlet_flow_veh_h");
  const Column outlet_speed = table.require("outlet_speed_km_h");
  const auto inlet_speed = table.find_quantity("inlet_speed_km_h");
  const auto degraded = table.find("degraded");
  const auto ramps = ramp_columns(table);

  std::deque<Row<SegmentMeasurement>> rows;
  while (table.next()) {
    std::string id = segment ? table.id(*segment) : unnamed;
    const auto [start_s, end_s] = table.interval(start, end, id);
    Measurement measurement{.start_s = start_s,
                            .end_s = end_s,
                            .inlet_flow_veh_h = table.optional_number(inlet_flow),
                            .outlet_flow_veh_h = table.optional_number(outlet_flow),
                            .outlet_speed_km_h = table.optional_number(outlet_speed),
                            .inlet_speed_km_h = table.optional_number(inlet_speed),
                            .degraded = table.optional_number(degraded).value_or(0) != 0};
    for (const auto& [ramp, column] : ramps) {
      if (const auto flow = table.optional_number(column))
        measurement.ramp_flow_veh_h[ramp] = *flow;
    }
    rows.push_back({table.line(), {std::move(id), std::move(measurement)}});
  }
  return sorted_once(
      table, std::move(rows),
      [](const SegmentMeasurement& m) { return std::tie(m.measurement.start_s, m.segment); },
      "one segment and time (if daylight saving ends there, give --time-zone)",
      [](const auto& a, const auto& b) { return a.measurement == b.measurement; });
}

void write_measurements(std::ostream& out, std::span<const SegmentMeasurement> measurements) {
  bool inlet_speed = false;
  bool degraded = false;
  std::set<std::string> ramps;
  for (const auto& [segment, m] : measurements) {
    inlet_speed = inlet_speed || m.inlet_speed_km_h;
    degraded = degraded || m.degraded;
    for (const auto& ramp : m.ramp_flow_veh_h) ramps.insert(ramp.first);
  }
  out << fmt::to_string(fmt::join(kMeasurementColumns, ","))
      << (inlet_speed ? ",inlet_speed_km_h" : "");
  for (const std::string& ramp : ramps) out << ',' << to_cell("ramp_" + ramp + "_flow_veh_h");
  out << (degraded ? ",degraded\n" : "\n");
  for (const auto& [segment, m] : measurements) {
    out << fmt::format("{},{},{},{},{},{}", to_cell(segment), m.start_s, m.end_s,
                       to_cell(m.inlet_flow_veh_h), to_cell(m.outlet_flow_veh_h),
                       to_cell(m.outlet_speed_km_h));
    if (inlet_speed) out << ',' << to_cell(m.inlet_speed_km_h);
    for (const std::string& ramp : ramps) {
      const auto flow = m.ramp_flow_veh_h.find(ramp);
      out << ',' << (flow == m.ramp_flow_veh_h.end() ? "" : to_cell(flow->second));
    }
    if (degraded) out << (m.degraded ? ",1" : ",0");
    out << '\n';
  }
}

}  // namespace tailback

#include "core/io/estimates_file.h"

#include <fmt/compile.h>

#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <ostream>
#include <tuple>

#include "core/segment/precision.h"
#include "core/text/cells.h"
#include "core/text/column_names.h"
#include "core/text/rounding.h"
#include "core/text/rows.h"

namespace tailback {
namespace {

constexpr auto kEstimateColumns = std::to_array<std::string_view>(
    {"segment", "sequence", "start_s", "end_s", "from_m", "to_m", "density_veh_km", "flow_veh_h",
     "speed_km_h", "density_sd_veh_km", "speed_sd_km_h", "status"});

struct Cell {
  std::uint64_t sequence = 0;
  double start_s = 0;
  double end_s = 0;
  double from_m = 0;
  double to_m = 0;
  float density = 0;
  float flow = 0;
  float speed = 0;
  std::optional<float> density_sd;
  std::optional<float> speed_sd;
  Status status = Status::kTracking;

  bool operator==(const Cell&) const = default;
};

Status read_status(const Table& table, std::optional<Column> column) {
  if (!column || is_missing(table.text(*column))) return Status::kTracking;
  const std::string name = normal_name(table.text(*column));
  for (const Status status :
       {Status::kWarmingUp, Status::kTracking, Status::kDegraded, Status::kStale}) {
    if (name == name_of(status)) return status;
  }
  table.fail(*column, fmt::format("{:?} is not a status", table.text(*column)));
}

std::map<std::string, std::deque<Row<Cell>>> read_cells(Table& table) {
  const auto segment = table.find("segment");
  const auto sequence = table.find("sequence");
  const Column start = table.require("start_s");
  const Column end = table.require("end_s");
  const Column from = table.require("from_m");
  const Column to = table.require("to_m");
  const Column density = table.require("density_veh_km");
  const Column flow = table.require("flow_veh_h");
  const Column speed = table.require("speed_km_h");
  const auto density_sd = table.find("density_sd_veh_km");
  const auto speed_sd = table.find("speed_sd_km_h");
  const auto status = table.find("status");
  const auto amount = [&table](Column column) {
    const double value = table.number(column);
    if (value < 0 || value > std::numeric_limits<float>::max()) {
      table.fail(column, fmt::format("{} is not a physical estimate", value));
    }
    return static_cast<float>(value);
  };
  const auto deviation = [&](std::optional<Column> column) {
    return column && table.optional_number(column) ? std::optional(amount(*column)) : std::nullopt;
  };

  std::map<std::string, std::deque<Row<Cell>>> segments;
  while (table.next()) {
    const std::string id(segment ? table.text(*segment) : "");
    const auto [start_s, end_s] = table.interval(start, end, id);
    if (end_s <= start_s) table.fail(end, "must be after the start");
    const std::uint64_t number = sequence ? table.integer(*sequence) : 0;
    segments[id].push_back({table.line(),
                            {number, start_s, end_s, table.number(from), table.number(to),
                             amount(density), amount(flow), amount(speed), deviation(density_sd),
                             deviation(speed_sd), read_status(table, status)}});
  }
  if (segments.empty()) table.fail_file("no rows under the header");
  return segments;
}

Estimate assemble(const Table& table, std::span<const Cell> cells) {
  const Cell& last = cells.back();
  Estimate estimate{last.sequence, last.start_s, last.end_s, last.to_m, last.status};
  Profile& profile = estimate.profile;
  const double width = last.to_m / static_cast<double>(cells.size());
  for (const Cell& cell : cells) {
    const double from_m = width * static_cast<double>(profile.cells());
    const double misfit = std::abs(cell.from_m - from_m) + std::abs(cell.to_m - from_m - width);
    if (misfit >= 0.05 * width || cell.end_s != last.end_s) {
      table.fail_file(fmt::format("the rows at {} s do not tile 0 to {} m with equal cells",
                                  last.start_s, last.to_m));
    }
    profile.density_veh_km.push_back(cell.density);
    profile.flow_veh_h.push_back(cell.flow);
    profile.speed_km_h.push_back(cell.speed);
    if (cell.density_sd) profile.density_sd_veh_km.push_back(*cell.density_sd);
    if (cell.speed_sd) profile.speed_sd_km_h.push_back(*cell.speed_sd);
  }
  if (std::min(profile.density_sd_veh_km.size(), profile.speed_sd_km_h.size()) < cells.size()) {
    profile.density_sd_veh_km.clear();
    profile.speed_sd_km_h.clear();
  }
  return estimate;
}

/// Room for the shortest text of any number, and a comma.
constexpr std::size_t kLongestNumber = 26;

char* put_number(char* at, auto value) { return fmt::format_to(at, FMT_COMPILE("{},"), value); }

/// The same text, far sooner for a value that was rounded to this many steps a unit.
template <int kSteps>
char* put_rounded(char* at, float value) {
  constexpr Precision kPrecision{kSteps};
  const std::int64_t step = value > 0 && value < 1e4 ? kPrecision.step_of(value) : 0;
  if (step == 0 || kPrecision.value_of(step) != value) return put_number(at, value);
  at = std::to_chars(at, at + kLongestNumber, step / kSteps).ptr;
  std::int64_t rest = step % kSteps;
  if (rest > 0) *at++ = '.';
  for (int unit = kSteps / 10; rest > 0; rest %= unit, unit /= 10)
    *at++ = static_cast<char>('0' + rest / unit);
  *at++ = ',';
  return at;
}

}  // namespace

void write_estimates_header(std::ostream& out) {
  out << fmt::format("{}\n", fmt::join(kEstimateColumns, ","));
}

void write_estimate(std::ostream& out, std::string_view segment, const Estimate& estimate) {
  const Profile& profile = estimate.profile;
  const std::string lead = fmt::format("{},{},{},{},", to_cell(segment), estimate.sequence,
                                       estimate.start_s, estimate.end_s);
  const std::string status = fmt::format("{}\n", name_of(estimate.status));
  const auto edge = [&](std::size_t i) {
    if (i == profile.cells()) return estimate.length_m;
    const double share = static_cast<double>(i) / static_cast<double>(profile.cells());
    return rounded<6>(estimate.length_m * share);
  };
  const auto copy = [](char* at, std::string_view text) { return std::ranges::copy(text, at).out; };
  // A month of a corridor has many million rows, and their text takes longer than their estimates.
  std::string rows(profile.cells() * (lead.size() + 7 * kLongestNumber + status.size()), 0);
  char* at = rows.data();
  std::string_view from = "0,";
  for (std::size_t i = 0; i < profile.cells(); ++i) {
    char* const to = copy(copy(at, lead), from);
    at = put_number(to, edge(i + 1));
    from = {to, at};
    at = put_rounded<100>(at, profile.density_veh_km[i]);
    at = put_number(at, profile.flow_veh_h[i]);
    at = put_rounded<10>(at, profile.speed_km_h[i]);
    for (const auto* band : {&profile.density_sd_veh_km, &profile.speed_sd_km_h})
      at = band->empty() ? copy(at, ",") : put_rounded<10>(at, (*band)[i]);
    at = copy(at, status);
  }
  out << std::string_view(rows.data(), at);
}

std::map<std::string, std::vector<Estimate>> read_estimates(const std::string& path,
                                                            const ReadOptions& options) {
  Table table(path, options);
  table.require_header(kEstimateColumns, 5, "an estimates file");
  std::map<std::string, std::vector<Estimate>> estimates;
  for (auto& [id, rows] : read_cells(table)) {
    const std::vector<Cell> cells = sorted_once(
        table, std::move(rows), [](const Cell& c) { return std::tie(c.start_s, c.from_m); },
        "one segment, time and place");
    for (auto first = cells.begin(); first != cells.end();) {
      const auto last = std::find_if(first, cells.end(),
                                     [&](const Cell& c) { return c.start_s != first->start_s; });
      estimates[id].push_back(assemble(table, {first, last}));
      first = last;
    }
  }
  return estimates;
}

}  // namespace tailback

#include "core/io/truth_file.h"

#include <array>
#include <ostream>
#include <tuple>

#include "core/text/rows.h"

namespace tailback {
namespace {

constexpr auto kTruthColumns = std::to_array<std::string_view>(
    {"start_s", "end_s", "from_m", "to_m", "density_veh_km", "flow_veh_h", "speed_km_h"});

}  // namespace

std::vector<TruthCell> read_truth(const std::string& path, const ReadOptions& options) {
  Table table(path, options);
  table.require_header(kTruthColumns, 4, "a truth file");
  const Column start = table.require("start_s");
  const Column end = table.require("end_s");
  const Column from = table.require("from_m");
  const Column to = table.require("to_m");
  const auto density = table.find_quantity("density_veh_km");
  const auto flow = table.find_quantity("flow_veh_h");
  const Column speed = table.require("speed_km_h");
  const auto amount = [&table](std::optional<Column> column) {
    const auto value = table.optional_number(column);
    if (column && value && *value < 0) table.fail(*column, "negative; leave a missing value empty");
    return value;
  };

  std::deque<Row<TruthCell>> rows;
  while (table.next()) {
    const auto [start_s, end_s] = table.interval(start, end, table.text(from));
    const TruthCell cell{start_s,         end_s,        table.number(from), table.number(to),
                         amount(density), amount(flow), amount(speed)};
    if (cell.end_s <= cell.start_s) table.fail(end, "must be after the start");
    if (cell.to_m < cell.from_m) table.fail(to, "must not be less than from_m");
    rows.push_back({table.line(), cell});
  }
  return sorted_once(
      table, std::move(rows), [](const TruthCell& c) { return std::tie(c.start_s, c.from_m); },
      "one time and place");
}

void write_truth(std::ostream& out, std::span<const TruthCell> truth) {
  out << fmt::format("{}\n", fmt::join(kTruthColumns, ","));
  for (const TruthCell& cell : truth) {
    out << fmt::format("{},{},{},{},{},{},{}\n", cell.start_s, cell.end_s, cell.from_m, cell.to_m,
                       to_cell(cell.density_veh_km), to_cell(cell.flow_veh_h),
                       to_cell(cell.speed_km_h));
  }
}

}  // namespace tailback

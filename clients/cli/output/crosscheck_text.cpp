#include "clients/cli/output/crosscheck_text.h"

#include <cmath>
#include <iomanip>

#include "clients/cli/output/text_table.h"

namespace tailback::cli {
namespace {

std::string number_or(double value, int decimals, const char* otherwise) {
  return std::isnan(value) ? otherwise : fmt::format("{:.{}f}", value, decimals);
}

bool has_regression(const CrosscheckScore& score) { return !std::isnan(score.regression[0]); }

void write_table(std::ostream& out, const MeasureScores& scores) {
  constexpr std::array kTitles{"Speed error in km/h", "Density error in veh/km",
                               "Flow error in veh/h"};
  const CrosscheckScore& all = scores.all;
  out << kTitles.at(static_cast<std::size_t>(scores.measure))
      << " at each station while it is withheld: all day / in congestion\n\n";
  TextTable table{{"CORRIDOR", "STATION", "POSITION_M", "TAILBACK", "INTERPOLATION", "SMOOTHING"}};
  if (has_regression(all)) table[0].emplace_back("REGRESSION");
  if (scores.measure != Measure::kFlow) table[0].emplace_back("IN BAND");
  const auto add_row = [&](std::vector<std::string> row, const CrosscheckScore& score) {
    row.insert(row.end(),
               {as_text(score.tailback), as_text(score.interpolation), as_text(score.smoothing)});
    if (has_regression(all)) row.push_back(as_text(score.regression));
    if (scores.measure != Measure::kFlow)
      row.push_back(number_or(100 * score.band_cover, 0, "-") + " %");
    table.push_back(std::move(row));
  };
  for (const auto& [corridor, station, position_m, score] : scores.stations)
    add_row({corridor, station, fmt::format("{:.0f}", position_m)}, score);
  add_row({"all", "", ""}, all);
  print(table, out);
  out << fmt::format("\nTailback's error is {} times the {} baseline's all day{}.\n",
                     number_or(all.ratio(0), 2, "-"), has_regression(all) ? "best" : "better",
                     all.intervals[1] == 0
                         ? "; there was no congestion"
                         : fmt::format(", and {:.2f} times in congestion", all.ratio(1)));
}

std::string json_members(const CrosscheckScore& score, Measure measure) {
  const auto pair = [](const std::array<double, 2>& errors) {
    return fmt::format("[{}, {}]", number_or(errors[0], 4, "null"),
                       number_or(errors[1], 4, "null"));
  };
  return fmt::format(
      R"("tailback": {}, "interpolation": {}, "smoothing": {}, {}"band_cover": {}, "intervals": [{}])",
      pair(score.tailback), pair(score.interpolation), pair(score.smoothing),
      has_regression(score) ? R"("regression": )" + pair(score.regression) + ", " : "",
      number_or(measure == Measure::kFlow ? NAN : score.band_cover, 4, "null"),
      fmt::join(score.intervals, ", "));
}

void write_members(std::ostream& out, const MeasureScores& scores) {
  out << json_members(scores.all, scores.measure) << R"(, "stations": [)";
  for (const StationScore& each : scores.stations) {
    // An id is UTF-8 without control characters, so only quotes and backslashes need escaping.
    out << (&each == scores.stations.data() ? "\n" : ",\n") << R"(  {"corridor": )"
        << std::quoted(each.corridor) << R"(, "station": )" << std::quoted(each.station)
        << fmt::format(R"(, "position_m": {}, {}}})", each.position_m,
                       json_members(each.score, scores.measure));
  }
  out << ']';
}

}  // namespace

std::string as_text(const std::array<double, 2>& errors) {
  return number_or(errors[0], 1, "-") + " / " + number_or(errors[1], 1, "-");
}

void write_tables(std::ostream& out, std::span<const MeasureScores> scores) {
  for (const MeasureScores& each : scores)
    write_table(out << (&each == scores.data() ? "" : "\n"), each);
}

void write_json(std::ostream& out, std::span<const MeasureScores> scores) {
  write_members(out << '{', scores.front());
  for (const MeasureScores& each : scores.subspan(1)) {
    write_members(out << ",\n\"" << name_of(each.measure) << "\": {", each);
    out << '}';
  }
  out << "}\n";
}

}  // namespace tailback::cli

#include "clients/cli/output/crosscheck_text.h"

#include <cmath>
#include <iomanip>

#include "clients/cli/output/text_table.h"

namespace tailback::cli {
namespace {

std::string number_or(double value, int decimals, const char* otherwise) {
  return std::isnan(value) ? otherwise : fmt::format("{:.{}f}", value, decimals);
}

std::vector<std::string> row(const std::string& corridor, const std::string& station,
                             const std::string& position, const CrosscheckScore& score) {
  return {corridor,
          station,
          position,
          as_text(score.tailback),
          as_text(score.interpolation),
          as_text(score.smoothing),
          number_or(100 * score.band_cover, 0, "-") + " %"};
}

std::string json_members(const CrosscheckScore& score) {
  const auto pair = [](const std::array<double, 2>& errors) {
    return fmt::format("[{}, {}]", number_or(errors[0], 4, "null"),
                       number_or(errors[1], 4, "null"));
  };
  return fmt::format(
      R"("tailback": {}, "interpolation": {}, "smoothing": {}, "band_cover": {}, "intervals": [{}])",
      pair(score.tailback), pair(score.interpolation), pair(score.smoothing),
      number_or(score.band_cover, 4, "null"), fmt::join(score.intervals, ", "));
}

}  // namespace

std::string as_text(const std::array<double, 2>& errors) {
  return number_or(errors[0], 1, "-") + " / " + number_or(errors[1], 1, "-");
}

void write_table(std::ostream& out, std::span<const StationScore> stations,
                 const CrosscheckScore& all) {
  out << "Speed error in km/h at each station while it is withheld: all day / in congestion\n\n";
  TextTable table{
      {"CORRIDOR", "STATION", "POSITION_M", "TAILBACK", "INTERPOLATION", "SMOOTHING", "IN BAND"}};
  for (const auto& [corridor, station, position_m, score] : stations) {
    table.push_back(row(corridor, station, fmt::format("{:.0f}", position_m), score));
  }
  table.push_back(row("all", "", "", all));
  print(table, out);
  const auto ratio = [&](std::size_t rows) {
    return all.tailback[rows] / std::min(all.interpolation[rows], all.smoothing[rows]);
  };
  out << fmt::format("\nTailback's error is {} times the better baseline's all day{}.\n",
                     number_or(ratio(0), 2, "-"),
                     all.intervals[1] == 0
                         ? "; there was no congestion"
                         : fmt::format(", and {:.2f} times in congestion", ratio(1)));
}

void write_json(std::ostream& out, std::span<const StationScore> stations,
                const CrosscheckScore& all) {
  out << '{' << json_members(all) << R"(, "stations": [)";
  for (const StationScore& each : stations) {
    // An id is UTF-8 without control characters, so only quotes and backslashes need escaping.
    out << (&each == stations.data() ? "\n" : ",\n") << R"(  {"corridor": )"
        << std::quoted(each.corridor) << R"(, "station": )" << std::quoted(each.station)
        << fmt::format(R"(, "position_m": {}, {}}})", each.position_m, json_members(each.score));
  }
  out << "]}\n";
}

}  // namespace tailback::cli

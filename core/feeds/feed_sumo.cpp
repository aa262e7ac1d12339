// The output of SUMO's induction loops (E1): an <interval> element for each loop and period.

#include <expat.h>

#include <charconv>
#include <exception>
#include <memory>

#include "core/feeds/feed_formats.h"
#include "core/segment/checks.h"
#include "core/segment/error.h"
#include "core/text/cells.h"
#include "core/text/numbers.h"

namespace tailback {
namespace {

class Attributes {
 public:
  explicit Attributes(const XML_Char** pairs) : pairs_(pairs) {}

  std::optional<std::string_view> find(std::string_view name) const {
    for (const XML_Char** pair = pairs_; *pair != nullptr; pair += 2) {
      if (name == pair[0]) return pair[1];
    }
    return std::nullopt;
  }

  double number(const char* name) const {
    const auto text = find(name);
    if (!text) throw InvalidField(name, "is missing, so this is no induction-loop output");
    if (const auto value = parse_number(*text, DecimalMark::kPoint)) return *value;
    throw InvalidField(name, fmt::format("{:?} is not a number", *text));
  }

 private:
  const XML_Char** pairs_;
};

/// "north_2" is the third lane of station "north". Any other id is a station of one lane.
std::pair<std::string_view, int> station_and_lane(std::string_view id) {
  const std::size_t mark = id.rfind('_');
  if (mark == std::string_view::npos || mark == 0) return {id, 1};
  int index = -1;
  const auto* end = std::from_chars(id.begin() + mark + 1, id.end(), index).ptr;
  if (end != id.end() || index < 0 || index >= kMostFeedLanes) return {id, 1};
  return {id.substr(0, mark), index + 1};
}

StationReading to_reading(const Attributes& interval) {
  const auto [station, lane] = station_and_lane(interval.find("id").value_or(""));
  require_id("id", station);
  // nVehEntered also counts vehicles that change lanes on the loop.
  StationReading reading{.station = std::string(station),
                         .start_s = interval.number("begin"),
                         .end_s = interval.number("end"),
                         .lane = lane,
                         .count = interval.number("nVehContrib")};
  if (interval.find("occupancy")) {
    // Vehicles that overlap in a lane change push it past 100.
    reading.occupancy_percent = std::clamp(interval.number("occupancy"), 0.0, 100.0);
  }
  const double speed =
      interval.number(interval.find("harmonicMeanSpeed") ? "harmonicMeanSpeed" : "speed");
  if (speed >= 0) reading.speed_km_h = speed * 3.6;
  return reading;
}

struct Parse {
  const Table& table;
  FeedRows& feed;
  XML_Parser parser;
  /// Exceptions must not pass through the C library.
  std::exception_ptr error;
};

void on_element(void* data, const XML_Char* name, const XML_Char** attributes) {
  Parse& parse = *static_cast<Parse*>(data);
  if (name != std::string_view("interval") || parse.error) return;
  try {
    parse.feed.add(parse.table.line(), to_reading(Attributes(attributes)));
  } catch (...) {
    parse.error = std::current_exception();
    XML_StopParser(parse.parser, XML_FALSE);
  }
}

}  // namespace

bool read_sumo(Table& table, FeedRows& feed) {
  if (!trim(table.first_line()).starts_with('<')) return false;
  // The lines are UTF-8 by now, whatever the declaration says.
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate("UTF-8"),
                                                                       XML_ParserFree);
  if (!parser) throw std::bad_alloc();
  Parse parse{table, feed, parser.get()};
  XML_SetUserData(parser.get(), &parse);
  XML_SetStartElementHandler(parser.get(), on_element);

  std::string text;
  for (bool more = true; more;) {
    const auto line = table.next_line();
    more = line.has_value();
    text.assign(trim(line.value_or(""))).push_back('\n');
    if (XML_Parse(parser.get(), text.data(), static_cast<int>(text.size()), !more) ==
        XML_STATUS_OK) {
      continue;
    }
    try {
      if (parse.error) std::rethrow_exception(parse.error);
    } catch (const InvalidField& error) {
      table.fail(error.what());
    }
    table.fail(more ? fmt::format("bad XML: {}", XML_ErrorString(XML_GetErrorCode(parser.get())))
                    : "the XML is cut short; has the simulation finished?");
  }
  if (feed.rows.empty()) table.fail_file("XML without the <interval> elements of SUMO's loops");
  return true;
}

}  // namespace tailback

// A DATEX II location, of any version, wherever it stands.

#include "core/feeds/internal/datex.h"
#include "core/feeds/internal/formats.h"
#include "core/text/cells.h"

namespace tailback {
namespace {

std::string_view first_text(const XmlNode& node, std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const std::string_view text = node.text_of(name); !text.empty()) return text;
  }
  return {};
}

/// Sets the direction, and returns the word for it. Empty if the location is not on one side.
std::string_view tell_side(const XmlNode& location, std::string_view side, FeedStation& station) {
  const std::string_view relative = first_text(
      location,
      {"directionRelativeAtPoint", "directionRelativeOnLinearSection", "directionRelative"});
  const bool falls = relative == "opposite" || relative == "negative";
  if (falls || relative == "aligned" || relative == "positive") {
    station.direction_known = true;
    station.counts_down = falls;
    return relative;
  }
  if (side.empty()) {
    side = first_text(location,
                      {"directionAtPoint", "directionBoundAtPoint", "directionOnLinearSection",
                       "directionBoundOnLinearSection", "tpegDirection"});
  }
  if (side == "bothWays" || side == "allDirections") return {};
  // Which way is inbound changes from town to town along a road, and ALERT-C's direction does not.
  const std::string_view coded = location.text_of("alertCDirectionCoded");
  if (!is_compass_word(side) && (coded == "positive" || coded == "negative")) side = coded;
  set_direction(station, side);
  return station.direction_known ? side : std::string_view();
}

void collect_lanes(const XmlNode& node, std::vector<const XmlNode*>& lanes) {
  for (const XmlNode& child : node.children) {
    child.name == "lane" || child.name == "lanes" ? lanes.push_back(&child)
                                                  : collect_lanes(child, lanes);
  }
}

}  // namespace

std::optional<int> datex_lane(const XmlNode& lane) {
  const std::string_view text = first_text(lane, {"laneNumber", "laneUsage", lane.name.c_str()});
  if (text.empty()) return std::nullopt;
  if (const auto code = lane_code(text)) return code;
  throw InvalidField(lane.name,
                     fmt::format("{:?} is no lane of a carriageway", text.substr(0, 60)));
}

std::optional<int> lane_at(const XmlNode& location) {
  std::vector<const XmlNode*> lanes;
  collect_lanes(location, lanes);
  return lanes.size() == 1 ? datex_lane(*lanes[0]) : std::nullopt;
}

void locate_datex(const XmlNode& location, std::string_view side, FeedStation& station,
                  FeedNotes& notes) {
  set_coordinates(station, location.text_of("latitude"), location.text_of("longitude"), notes);
  if (station.position_m) return;

  const std::string_view carriageway = location.text_of("carriageway");
  if (carriageway == "entrySlipRoad" || carriageway == "exitSlipRoad") {
    station.ramp = carriageway == "entrySlipRoad" ? RampKind::kOn : RampKind::kOff;
  } else if (!carriageway.empty() && carriageway != "mainCarriageway") {
    station.unfit = "it is not on a main carriageway";
  }
  station.link = location.text_of("linearElementIdentifier");
  if (const XmlNode* start = location.find("startPointOfLinearElement"))
    station.link = start->text_of("referentIdentifier");
  std::string_view road = location.text_of("roadNumber");
  if (const XmlNode* name = location.find("roadName"); name && road.empty()) {
    road = name->children.empty() ? trim(name->text) : name->text_of("value");
  }
  if (road.empty()) road = station.link;
  if (road.empty()) return;
  for (const char* unread : {"fromReferent", "percentageDistanceAlong"}) {
    if (location.find(unread) == nullptr) continue;
    station.unfit = fmt::format("its {} gives no distance from the road's start", unread);
    return;
  }
  const std::string_view direction = tell_side(location, side, station);
  station.road = normal_name(road);
  if (direction.empty()) {
    station.unfit = "the table does not put it on one side of the road";
  } else {
    station.road += '-' + normal_name(direction);
  }
  station.position_m = location.number_of("distanceAlong");
  if (!station.position_m) station.position_m = location.number_of("referencePointDistance");
}

}  // namespace tailback

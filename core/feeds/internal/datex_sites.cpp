// A site of a DATEX II MeasurementSiteTablePublication, in version 2 or 3.

#include "core/feeds/internal/datex.h"
#include "core/feeds/internal/formats.h"
#include "core/text/cells.h"

namespace tailback {
namespace {

/// One measurementSpecificCharacteristics.
struct Characteristics {
  double index = 0;
  DatexQuantity quantity = DatexQuantity::kFlow;
  std::optional<int> lane_code;
  std::string vehicle_class;
  std::optional<double> period_s;
};

std::optional<DatexQuantity> quantity_named(std::string_view type) {
  if (type == "trafficFlow") return DatexQuantity::kFlow;
  if (type == "trafficSpeed") return DatexQuantity::kSpeed;
  if (type == "trafficConcentration") return DatexQuantity::kOccupancy;
  return std::nullopt;
}

std::string words_in(const XmlNode& node) {
  std::string words = node.children.empty() ? normal_name(node.text) : "";
  for (const XmlNode& child : node.children) words += words_in(child);
  return words == "anyvehicle" ? "" : words;
}

/// Version 2 has a name in specificLane, version 3 a number or a usage inside it.
std::optional<int> lane_of(const XmlNode& node) {
  const XmlNode* lane = node.find("specificLane");
  if (lane == nullptr) return std::nullopt;
  for (const char* name : {"laneNumber", "laneUsage", "specificLane"}) {
    const std::string_view text = lane->text_of(name);
    if (text.empty()) continue;
    if (const auto code = lane_code(text)) return code;
    throw InvalidField(name, fmt::format("{:?} is no lane of a carriageway", text.substr(0, 60)));
  }
  return std::nullopt;
}

std::vector<Characteristics> characteristics_of(const XmlNode& record) {
  std::vector<Characteristics> all;
  for (const XmlNode& node : record.children) {
    const auto quantity = quantity_named(node.text_of("specificMeasurementValueType"));
    if (node.name != "measurementSpecificCharacteristics" || !quantity) continue;
    const XmlNode* vehicles = node.find("specificVehicleCharacteristics");
    all.push_back({node.number_in("index").value_or(0), *quantity, lane_of(node),
                   vehicles != nullptr ? words_in(*vehicles) : "", node.number_of("period")});
  }
  std::ranges::stable_sort(all, {}, &Characteristics::index);
  return all;
}

/// Where no lane is given, the n-th channel of a kind is lane n, and a lone one is the total.
void tell_lanes(std::vector<Characteristics>& all, int declared_lanes, FeedNotes& notes) {
  std::map<std::tuple<DatexQuantity, std::string, std::optional<double>>, int> seen;
  int most = 0;
  for (const Characteristics& c : all) {
    if (!c.lane_code) most = std::max(most, ++seen[{c.quantity, c.vehicle_class, c.period_s}]);
  }
  if (most > 1)
    notes.say("Where a site table names no lanes, a site's n-th flow is taken as lane n");
  seen.clear();
  for (Characteristics& c : all) {
    if (c.lane_code) continue;
    const int nth = ++seen[{c.quantity, c.vehicle_class, c.period_s}];
    c.lane_code = most > 1 || declared_lanes == 1 ? nth : kTotalCode;
  }
}

void locate(const XmlNode& record, FeedStation& station) {
  locate_dutch(station.id, station);
  if (const XmlNode* name = record.find("measurementSiteName"); name && !station.position_m) {
    locate_dutch(name->text_of("value"), station);
  }
  const XmlNode* location = record.find("measurementSiteLocation");
  if (location == nullptr) return;
  station.latitude = location->number_of("latitude");
  station.longitude = location->number_of("longitude");
  if (station.position_m) return;

  const std::string_view carriageway = location->text_of("carriageway");
  if (carriageway == "entrySlipRoad" || carriageway == "exitSlipRoad") {
    station.ramp = carriageway == "entrySlipRoad" ? RampKind::kOn : RampKind::kOff;
  } else if (!carriageway.empty() && carriageway != "mainCarriageway") {
    station.unfit = "it is not on a main carriageway";
  }
  std::string_view road = location->text_of("roadNumber");
  if (const XmlNode* name = location->find("roadName"); name && road.empty()) {
    road = name->children.empty() ? trim(name->text) : name->text_of("value");
  }
  // A distance from a marker post says nothing without the post's own.
  if (road.empty() || location->find("fromReferent") != nullptr) return;
  const std::string_view relative = location->text_of("directionRelativeAtPoint");
  std::string_view direction = relative;
  station.direction_known = relative == "aligned" || relative == "opposite";
  station.counts_down = relative == "opposite";
  for (const char* name : {"directionBoundAtPoint", "directionAtPoint", "measurementSide"}) {
    if (!station.direction_known && !record.text_of(name).empty()) direction = record.text_of(name);
  }
  if (direction.empty() || direction == "both" || direction == "unknown") {
    station.unfit = "the table does not tell its side of the road";
  }
  station.road = fmt::format("{}-{}", normal_name(road), normal_name(direction));
  station.position_m = location->number_of("distanceAlong");
}

}  // namespace

void read_datex_site(const XmlNode& record, Sites& sites) {
  FeedStation station{.id = std::string(record.attribute("id")),
                      .lanes = lane_count(record.number_of("measurementSiteNumberOfLanes"))};
  std::vector<Characteristics> all = characteristics_of(record);
  tell_lanes(all, station.lanes, sites.notes);
  auto site = std::make_shared<DatexSite>();
  site->version = record.attribute("version");
  std::set<int> codes;
  for (const Characteristics& c : all) {
    codes.insert(c.lane_code.value_or(kTotalCode));
    if (c.period_s > 0 && !(site->period_s && site->period_s < c.period_s)) {
      site->period_s = c.period_s;
    }
  }
  const auto numbers = lane_numbers(codes, codes.contains(0));
  const int lanes = numbers.empty() ? 0 : numbers.rbegin()->second;
  for (const Characteristics& c : all) {
    const int lane = numbers.at(c.lane_code.value_or(kTotalCode));
    const bool wanted = (lane > 0 || lanes == 0) && (!c.period_s || c.period_s == site->period_s);
    site->channels[{c.index, c.quantity}] = {lane, c.vehicle_class, wanted};
  }
  station.lanes = std::max(station.lanes, lanes);
  locate(record, station);
  // Without any characteristics, the site may still send one flow and one speed.
  if (all.empty() && record.find("measurementSpecificCharacteristics") != nullptr) {
    station.unfit = "it measures neither flow nor speed";
  }
  sites.describe(station);
  sites.datex[station.id] = std::move(site);
}

}  // namespace tailback

// DATEX II's tables of measurement sites and of predefined locations.

#include "core/base/checks.h"
#include "core/feeds/internal/datex.h"
#include "core/feeds/internal/formats.h"

namespace tailback {
namespace {

/// The detectors in the lanes of one station are listed this near each other.
constexpr double kOnePlaceM = 5;
/// Those that name their lanes may be staggered.
constexpr double kStaggeredM = 20;

/// One measurementSpecificCharacteristics.
struct Characteristics {
  double index = 0;
  DatexQuantity quantity = DatexQuantity::kFlow;
  std::optional<int> lane_code;
  VehicleClass vehicles;
  std::optional<double> period_s;
};

std::optional<DatexQuantity> quantity_named(std::string_view type) {
  if (type == "trafficFlow") return DatexQuantity::kFlow;
  if (type == "trafficSpeed") return DatexQuantity::kSpeed;
  if (type == "trafficConcentration") return DatexQuantity::kOccupancy;
  return std::nullopt;
}

/// Version 3 may list several lanes for one value.
std::optional<int> lane_of(const XmlNode& node, int declared_lanes) {
  const XmlNode* inner = node.find("measurementSpecificCharacteristics");
  const auto listed = std::ranges::count((inner != nullptr ? *inner : node).children,
                                         "specificLane", &XmlNode::name);
  if (listed > 1 && listed >= declared_lanes) return kTotalCode;
  if (listed > 1) throw InvalidField("specificLane", "one value is for some of the lanes together");
  const XmlNode* lane = node.find("specificLane");
  return lane != nullptr ? datex_lane(*lane) : std::nullopt;
}

/// By their measurementSide. There is at least one entry.
std::map<std::string, std::vector<Characteristics>> characteristics_of(const XmlNode& record,
                                                                       int declared_lanes) {
  std::map<std::string, std::vector<Characteristics>> sides;
  for (const XmlNode& node : record.children) {
    const auto quantity = quantity_named(node.text_of("specificMeasurementValueType"));
    if (node.name != "measurementSpecificCharacteristics" || !quantity) continue;
    const XmlNode* vehicles = node.find("specificVehicleCharacteristics");
    sides[std::string(node.text_of("measurementSide"))].push_back(
        {node.number_in("index").value_or(0), *quantity, lane_of(node, declared_lanes),
         vehicles != nullptr ? vehicle_class_of(*vehicles) : VehicleClass(),
         node.number_of("period")});
  }
  if (sides.size() == 2 && sides.contains("")) {
    std::ranges::move(sides[""], std::back_inserter(sides.rbegin()->second));
    sides.erase("");
  }
  for (auto& entry : sides) std::ranges::stable_sort(entry.second, {}, &Characteristics::index);
  if (sides.empty()) sides[""];
  return sides;
}

/// Where no lane is given, the n-th channel of a kind is lane n, and a lone one is `lone_lane`.
void tell_lanes(std::vector<Characteristics>& all, int lone_lane, FeedNotes& notes) {
  std::map<std::tuple<DatexQuantity, std::string, std::optional<double>>, int> seen;
  int most = 0;
  for (const Characteristics& c : all) {
    if (!c.lane_code) most = std::max(most, ++seen[{c.quantity, c.vehicles.name, c.period_s}]);
  }
  if (most > 1)
    notes.say("Where a site table names no lanes, a site's n-th flow is taken as lane n");
  seen.clear();
  for (Characteristics& c : all) {
    if (!c.lane_code)
      c.lane_code = most > 1 ? ++seen[{c.quantity, c.vehicles.name, c.period_s}] : lone_lane;
  }
}

/// Whether the site is read lane by lane: it has no flow of all lanes, or a flow for each.
bool goes_by_lane(const std::vector<Characteristics>& all, int declared_lanes) {
  std::set<int> lanes;
  for (const Characteristics& c : all) {
    if (c.quantity == DatexQuantity::kFlow) lanes.insert(c.lane_code.value_or(kTotalCode));
  }
  return lanes.erase(kTotalCode) == 0 ||
         std::ssize(lanes) >= (declared_lanes > 0 ? declared_lanes : 2);
}

void add_channels(const std::vector<Characteristics>& all, const DatexRecord& record,
                  FeedNotes& notes) {
  DatexSite& site = *record.site;
  const bool by_lane = goes_by_lane(all, record.place.lanes);
  std::set<DatexQuantity> of_lanes;
  for (const Characteristics& c : all) {
    if (by_lane && c.lane_code != kTotalCode) of_lanes.insert(c.quantity);
  }
  const auto has_wanted_lane = [&](const Characteristics& c) {
    if (c.lane_code != kTotalCode) return by_lane;
    return of_lanes.empty() ||
           (c.quantity == DatexQuantity::kSpeed && !of_lanes.contains(c.quantity));
  };
  std::map<DatexQuantity, double> shortest_s;
  for (const Characteristics& c : all) {
    if (!c.period_s || *c.period_s <= 0 || !has_wanted_lane(c)) continue;
    double& shortest = shortest_s.try_emplace(c.quantity, *c.period_s).first->second;
    shortest = std::min(shortest, *c.period_s);
    site.period_s = std::min(site.period_s.value_or(shortest), shortest);
  }
  for (const Characteristics& c : all) {
    const bool wanted =
        has_wanted_lane(c) && !(c.period_s > 0 && c.period_s > shortest_s[c.quantity]);
    site.channels[{c.index, c.quantity}] = {c.lane_code.value_or(kTotalCode), c.vehicles, wanted,
                                            record.side};
  }
  if (std::ranges::any_of(shortest_s,
                          [&](const auto& each) { return each.second > site.period_s; }))
    notes.count("Sites whose quantities have different periods, and are all taken for the shortest",
                record.id);
  if (!by_lane && !std::ranges::all_of(all, has_wanted_lane))
    notes.count("Left out: single lanes' values, where only the total has all the flow", record.id);
}

/// Calls `use` with each lane code that the record has.
void for_each_lane(DatexRecord& record, const std::function<void(int&)>& use) {
  if (record.site->channels.empty()) use(record.site->lane);
  for (auto& [key, channel] : record.site->channels) {
    if (channel.side == record.side && channel.wanted) use(channel.lane);
  }
}

/// Sites at one place are the lanes of a station if each names other lanes. So they are if none
/// names any or has more than one, and then they are numbered here. Else they repeat each other.
bool are_lanes_of_one(std::span<DatexRecord> records) {
  if (records.size() < 2 || records.size() > kMostFeedLanes) return false;
  std::map<int, const DatexRecord*> owners;
  bool distinct = true;
  bool single = true;
  for (DatexRecord& record : records) {
    for_each_lane(record, [&](int code) {
      distinct = distinct && record.names_lanes && code != kTotalCode &&
                 owners.try_emplace(code, &record).first->second == &record;
      single = single && code <= 1;
    });
    // A Dutch name places a site only to 100 m, and its twin has the same name.
    FeedStation dutch;
    locate_dutch(record.id, dutch);
    single = single && !record.names_lanes && record.place.lanes <= 1 && !dutch.position_m &&
             record.place.position_m <= records[0].place.position_m.value_or(0) + kOnePlaceM;
  }
  if (distinct || !single) return distinct;
  int lane = 0;
  for (DatexRecord& record : records)
    for_each_lane(record, [own = ++lane](int& code) { code = own; });
  return true;
}

/// S1 for S1L1 and S1L2. Where the ids do not end in a lane's number, it is the first of them.
std::string shared_name(std::span<const DatexRecord> records) {
  const auto stem_of_id = [](std::string_view id) {
    const std::size_t digits = id.size() - (id.find_last_not_of("0123456789") + 1);
    if (digits == 0 || digits > 2) return std::string_view();
    id.remove_suffix(digits);
    for (const std::string_view word : {"lane", "Lane", "L"}) {
      if (id.ends_with(word)) id.remove_suffix(word.size());
    }
    return id.substr(0, id.find_last_not_of("._-:/ ") + 1);
  };
  const std::string_view stem = stem_of_id(records[0].id);
  const bool is_shared =
      !stem.empty() && std::ranges::all_of(records, [&](const DatexRecord& each) {
        return stem_of_id(each.id) == stem;
      });
  return is_shared ? std::string(stem) : records[0].id;
}

void add_station(std::span<DatexRecord> records, const std::string& name, Sites& sites) {
  FeedStation& station = records[0].place;
  station.id = station_on(name, records[0].side);
  try {
    std::set<int> codes;
    for (DatexRecord& record : records)
      for_each_lane(record, [&](int code) { codes.insert(code); });
    const auto numbers = lane_numbers(codes, codes.contains(0));
    for (DatexRecord& record : records) {
      for_each_lane(record, [&](int& code) {
        station.lanes = std::max(station.lanes, numbers.at(code));
        if (code != kTotalCode) code = numbers.at(code);
      });
      record.site->station = name;
      sites.datex[record.id] = record.site;
    }
    sites.describe(station);
  } catch (const InvalidField& error) {
    sites.notes.count(kOddSite, fmt::format("{:?}: {}", records[0].id, error.what()));
  }
}

}  // namespace

void read_datex_site(const XmlNode& record, std::vector<DatexRecord>& records, FeedNotes& notes) {
  const std::string id(record.attribute("id"));
  require_id("the site's id", id);
  const int lanes = lane_count(record.number_of("measurementSiteNumberOfLanes"));
  auto sides = characteristics_of(record, lanes);
  const XmlNode* location = record.find("measurementSiteLocation");
  const auto site =
      std::make_shared<DatexSite>(DatexSite{std::string(record.attribute("version"))});
  const std::optional<int> own_lane = location != nullptr ? lane_at(*location) : std::nullopt;
  site->lane = own_lane.value_or(kTotalCode);
  for (auto& [word, all] : sides) {
    DatexRecord side{
        id, sides.size() > 1 ? word : "", {.id = id, .lanes = sides.size() > 1 ? 0 : lanes}, site};
    side.names_lanes =
        own_lane || std::ranges::any_of(all, [](auto& c) { return c.lane_code.has_value(); });
    tell_lanes(all, own_lane.value_or(lanes == 1 ? 1 : kTotalCode), notes);
    add_channels(all, side, notes);
    locate_dutch(id, side.place);
    if (const XmlNode* name = record.find("measurementSiteName"); name && !side.place.position_m)
      locate_dutch(name->text_of("value"), side.place);
    if (location != nullptr) {
      locate_datex(*location, word.empty() ? record.text_of("measurementSide") : word, side.place,
                   notes);
    }
    // Without any characteristics, the site may still send one flow and one speed.
    if (all.empty() && record.find("measurementSpecificCharacteristics") != nullptr) {
      side.place.unfit = "it measures neither flow nor speed";
    } else {
      note_computation(record.text_of("computationMethod"), id, notes);
    }
    records.push_back(std::move(side));
  }
}

void read_datex_locations(const XmlNode& record, std::vector<DatexRecord>& records,
                          FeedNotes& notes) {
  const std::size_t before = records.size();
  for (const XmlNode& child : record.children) {
    if (child.name == "predefinedLocation" && !child.attribute("id").empty())
      read_datex_locations(child, records, notes);
  }
  if (records.size() > before) return;
  const std::string id(record.attribute("id"));
  require_id("the location's id", id);
  const std::optional<int> lane = lane_at(record);
  FeedStation place{.id = id};
  locate_datex(record, "", place, notes);
  records.push_back({id, "", std::move(place),
                     std::make_shared<DatexSite>(DatexSite{.lane = lane.value_or(kTotalCode)}),
                     lane.has_value()});
}

void place_datex_sites(std::vector<DatexRecord> records, Sites& sites) {
  const auto road_of_site = [](const DatexRecord& r) {
    return std::tie(r.place.road, r.place.link, r.place.ramp, r.place.unfit, r.side);
  };
  std::ranges::stable_sort(records, {}, [&](const DatexRecord& r) {
    return std::tuple_cat(road_of_site(r), std::tie(r.place.position_m, r.id));
  });
  std::set<std::string> names;
  for (const DatexRecord& record : records) names.insert(record.id);
  for (auto first = records.begin(); first != records.end();) {
    const auto end = std::find_if(first + 1, records.end(), [&](const DatexRecord& r) {
      return road_of_site(r) != road_of_site(*first) || !first->place.position_m ||
             !r.side.empty() || r.place.position_m > *first->place.position_m + kStaggeredM;
    });
    const std::span together(first, end);
    first = end;
    if (are_lanes_of_one(together)) {
      const std::string name = shared_name(together);
      add_station(together, names.insert(name).second ? name : together[0].id, sites);
      sites.notes.count("Stations whose lanes are DATEX II sites at one place",
                        together[0].place.id);
    } else {
      for (DatexRecord& record : together) add_station({&record, 1}, record.id, sites);
    }
  }
}

}  // namespace tailback

#pragma once

#include <cmath>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/feeds/internal/lanes.h"
#include "core/text/xml.h"

// What the readers of DATEX II share. docs/datex.md says what becomes of each element.

namespace tailback {

enum class DatexQuantity { kFlow, kSpeed, kOccupancy };

/// A VehicleCharacteristics element.
struct VehicleClass {
  /// Empty for all vehicles.
  std::string name;
  /// What it is bounded by, such as vehicleLength. Empty where it is a type of vehicle.
  std::string measure;
  double least = -INFINITY;
  double most = INFINITY;
  /// The types that it holds. None where it goes by load, fuel or use, which cut across them.
  std::set<std::string> types;
  /// It names types, and cars are not among them.
  bool lacks_cars = false;
};

VehicleClass vehicle_class_of(const XmlNode& characteristics);
/// Those of the classes that together hold each vehicle once. None if no choice of them does.
std::vector<std::string> covering_classes(std::vector<VehicleClass> classes);

/// What one index of a site's measurements means.
struct DatexChannel {
  /// A lane code.
  int lane = kTotalCode;
  VehicleClass vehicles;
  /// False where other channels give the same vehicles: in a shorter period, lane by lane, or for
  /// all lanes.
  bool wanted = true;
  /// Set where the site measures both sides of the road, each of which is a station.
  std::string side;
};

struct DatexSite {
  std::string version;
  std::optional<double> period_s;
  /// Its own id, unless it is a lane of a station.
  std::string station;
  /// That lane, for values without a channel.
  int lane = kTotalCode;
  /// Some agencies give a flow and its speed the same index.
  std::map<std::pair<double, DatexQuantity>, DatexChannel> channels;
};

inline std::string station_on(const std::string& station, const std::string& side) {
  return side.empty() ? station : station + '-' + side;
}

/// One side of a site, until it is known which sites are lanes of one station.
struct DatexRecord {
  std::string id;
  std::string side;
  FeedStation place;
  std::shared_ptr<DatexSite> site;
  /// False where the table only implies the site's lanes.
  bool names_lanes = false;
};

// These two throw InvalidField for a record that makes no sense.
void read_datex_site(const XmlNode& record, std::vector<DatexRecord>& records, FeedNotes& notes);
/// A predefined location, or a group of them.
void read_datex_locations(const XmlNode& record, std::vector<DatexRecord>& records,
                          FeedNotes& notes);
void place_datex_sites(std::vector<DatexRecord> records, Sites& sites);

/// Road, direction, position and coordinates. `side` is a measurementSide, or empty.
void locate_datex(const XmlNode& location, std::string_view side, FeedStation& station,
                  FeedNotes& notes);
/// The code of a Lane or LaneEnum element. Throws InvalidField for what is no lane of a
/// carriageway.
std::optional<int> datex_lane(const XmlNode& lane);
std::set<int> lanes_at(const XmlNode& location);
/// The lane that a location is in, if it names just one.
std::optional<int> lane_at(const XmlNode& location);
/// Empty for a country that is not listed. Islands in another zone are not told apart.
std::string zone_of_country(std::string_view code);
/// Tells of a mean that is not over the period.
void note_computation(std::string_view method, std::string_view id, FeedNotes& notes);

/// As it is written.
struct DatexTime {
  std::string at;
  /// Set where `at` starts a period.
  std::string end;
  std::string meaning;
};
DatexTime datex_time(const XmlNode& time);

struct DatexValue {
  double index = 0;
  DatexQuantity quantity = DatexQuantity::kFlow;
  std::optional<double> number;
  /// False for what is not this road's traffic at all, such as a forecast.
  bool counts = true;
  // What it says of itself, which overrides the site table.
  std::optional<VehicleClass> vehicles;
  /// Several where it is for them together.
  std::set<int> lanes;
  std::optional<DatexTime> time;
  std::optional<double> period_s;
  /// Unset until the index is understood.
  std::optional<DatexChannel> channel;

  int lane_or(int otherwise) const { return lanes.size() == 1 ? *lanes.begin() : otherwise; }
};

/// Where a measuredValue, physicalQuantity or elaboratedData element says that it is, or null.
const XmlNode* location_in(const XmlNode& element);
/// Appends that element's flow, speed or occupancy. Throws InvalidField if it makes no sense.
void read_datex_values(const XmlNode& element, std::string_view id, bool forecast_by_default,
                       std::vector<DatexValue>& values, FeedNotes& notes);

inline bool is_true(std::string_view written) { return written == "true" || written == "1"; }

}  // namespace tailback

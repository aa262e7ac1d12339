// A DATEX II MeasuredDataPublication, in version 2 or 3.

#include "core/feeds/internal/datex.h"

#include "core/base/checks.h"
#include "core/feeds/internal/formats.h"
#include "core/feeds/totals.h"
#include "core/text/numbers.h"

namespace tailback {
namespace {

constexpr double kUsualPeriod = 60;

struct Value {
  double index = 0;
  DatexQuantity quantity = DatexQuantity::kFlow;
  std::optional<double> number;
  const XmlNode* node = nullptr;
  /// Unset until the index is understood.
  std::optional<DatexChannel> channel;
};

bool same_version(std::string_view a, std::string_view b) {
  if (a == b || a.empty() || b.empty() || a == "latest" || b == "latest") return true;
  const auto number = parse_number(a, DecimalMark::kPoint);
  return number && number == parse_number(b, DecimalMark::kPoint);
}

/// NDW lists each lane's flows and then its speeds, each by vehicle class with all vehicles last.
/// False if the values do not bear that out.
bool follow_dutch_layout(std::vector<Value>& values) {
  const auto classes = static_cast<std::size_t>(
      std::ranges::find(values, DatexQuantity::kSpeed, &Value::quantity) - values.begin());
  if (classes == 0 || values.size() % (2 * classes) != 0) return false;
  if (values.size() > 2 * classes * kMostFeedLanes) return false;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const bool is_flow = i / classes % 2 == 0;
    const Value& of_all = values[i - i % classes + classes - 1];
    if (values[i].index != static_cast<double>(i + 1) ||
        values[i].quantity != (is_flow ? DatexQuantity::kFlow : DatexQuantity::kSpeed) ||
        (is_flow && of_all.number && values[i].number > of_all.number)) {
      return false;
    }
    values[i].channel = {.lane = static_cast<int>(i / classes / 2) + 1,
                         .wanted = &values[i] == &of_all};
  }
  return true;
}

/// One value of each quantity can only be the site's total.
bool take_as_total(std::vector<Value>& values) {
  std::set<DatexQuantity> seen;
  return std::ranges::all_of(values, [&](Value& value) {
    value.channel.emplace();
    return seen.insert(value.quantity).second;
  });
}

class Publication {
 public:
  Publication(const Table& table, FeedDraft& feed)
      : table_(table), feed_(feed), zone_(table.options().time_zone) {}

  void read_supplier(const XmlNode& node) {
    dutch_ = dutch_ || node.text.find("NDW") != std::string::npos;
  }

  void read_subscription(const XmlNode& node) {
    const auto start = instant(node.text_of("subscriptionStartTime"));
    const auto stop = instant(node.text_of("subscriptionStopTime"));
    if (start && stop && *stop > *start && *stop - *start <= 3600) covered_ = {*start, *stop};
  }

  void read_site(const XmlNode& site) {
    feed_.claim(table_, "DATEX II measured data");
    const XmlNode* reference = site.find("measurementSiteReference");
    const std::string id(reference != nullptr ? reference->attribute("id") : "");
    try {
      require_id("the site's id", id);
      std::vector<Value> values = values_of(site, id);
      if (values.empty()) return feed_.notes.count("Left out: sites without flow or speed", id);
      const DatexSite* described = description(id, reference->attribute("version"));
      if (understand(values, described, id)) add_lanes(site, id, values, described);
    } catch (const InputError& error) {
      feed_.notes.count(kOddSite, fmt::format("{}: {}", id, error.what()));
    }
  }

 private:
  std::optional<double> instant(std::string_view text) {
    const auto stamp = parse_stamp(text, DateOrder::kDayFirst);
    if (!stamp) return std::nullopt;
    if (!stamp->utc_offset_s && table_.options().time_zone.empty())
      feed_.notes.say(zone_note("UTC"));
    return zone_.instants(*stamp).first_s;
  }

  std::vector<Value> values_of(const XmlNode& site, const std::string& id) {
    std::vector<Value> values;
    for (const XmlNode& node : site.children) {
      if (node.name != "measuredValue" && node.name != "physicalQuantity") continue;
      const auto add = [&](const char* element, const char* number, DatexQuantity quantity) {
        const XmlNode* found = node.find(element);
        if (found == nullptr) return;
        Value value{node.number_in("index").value_or(0), quantity, found->number_of(number), &node};
        const std::string_view error = found->text_of("dataError");
        if (error == "true" || error == "1" || node.find("measurementEquipmentFault") ||
            node.find("physicalQuantityFault")) {
          feed_.notes.count("Left out: values that are marked as errors", id);
          value.number.reset();
        }
        if (value.number < 0) value.number.reset();
        values.push_back(value);
      };
      add("vehicleFlow", "vehicleFlowRate", DatexQuantity::kFlow);
      add("averageVehicleSpeed", "speed", DatexQuantity::kSpeed);
      add("occupancy", "percentage", DatexQuantity::kOccupancy);
    }
    std::ranges::stable_sort(values, {}, &Value::index);
    return values;
  }

  /// Null unless a site table has this version of the site.
  const DatexSite* description(const std::string& id, std::string_view version) {
    const auto found = feed_.sites.datex.find(id);
    const bool listed = found != feed_.sites.datex.end();
    if (listed && same_version(found->second->version, version)) return found->second.get();
    if (!feed_.sites.datex.empty()) ++feed_.unmatched;
    if (listed)
      feed_.notes.count("Sites whose version is not the site table's, which is not used", id);
    return nullptr;
  }

  bool understand(std::vector<Value>& values, const DatexSite* site, const std::string& id) {
    if (site != nullptr && !site->channels.empty()) {
      for (Value& value : values) {
        const auto found = site->channels.find({value.index, value.quantity});
        if (found != site->channels.end()) {
          value.channel = found->second;
        } else {
          feed_.notes.count("Left out: values whose index the site table does not have", id);
        }
      }
      return true;
    }
    if ((dutch_ || id.starts_with("RWS")) && follow_dutch_layout(values)) {
      feed_.notes.count("Sites whose lanes and vehicle classes are told from NDW's usual order",
                        id);
      return true;
    }
    const bool total = take_as_total(values);
    feed_.notes.count(total ? "Sites with one flow and speed, taken as the total of all lanes"
                            : "Left out: sites whose indices need the site table (--sites)",
                      id);
    return total;
  }

  /// A value may have a time and a period of its own.
  Interval interval_of(const XmlNode& site, const XmlNode& value, const DatexSite* described) {
    const XmlNode* time = value.find("measurementOrCalculationTime");
    if (time == nullptr) time = site.find("measurementTimeDefault");
    if (time == nullptr) throw InputError("it has no measurementTimeDefault");
    const auto start = instant(time->text_of("startOfPeriod"));
    const auto end = instant(time->text_of("endOfPeriod"));
    if (start && end) return {*start, *end};
    const auto at = instant(time->text_of(time->children.empty() ? time->name : "timeValue"));
    if (!at) throw InputError("its time is no date");

    auto period = value.number_of("measurementOrCalculationPeriod");
    if (!period && described != nullptr) period = described->period_s;
    if (!period) period = feed_.options.interval_s;
    const bool ends_subscription = covered_ && covered_->end_s == *at;
    if (!period && ends_subscription) period = covered_->end_s - covered_->start_s;
    if (!period) feed_.notes.say("Where no period is given, it is taken as 60 s; see --reading-s");
    const double length = period.value_or(kUsualPeriod);

    std::string_view meaning = time->text_of("timeMeaning");
    if (meaning.empty()) {
      meaning = feed_.options.time_is_end || ends_subscription ? "endTime" : "beginTime";
      feed_.notes.say(meaning == "endTime"
                          ? "A time is taken as the end of its period"
                          : "A time is taken as the start of its period; see --time-is-end");
    }
    const double before = meaning == "endTime" ? length : meaning == "middleTime" ? length / 2 : 0;
    return {*at - before, *at - before + length};
  }

  void add_lanes(const XmlNode& site, const std::string& id, const std::vector<Value>& values,
                 const DatexSite* described) {
    // By lane, then by class, where all vehicles come first.
    std::map<int, std::map<std::string_view, StationReading>> lanes;
    std::map<int, Interval> intervals;
    for (const Value& value : values) {
      if (!value.channel || !value.channel->wanted) continue;
      const int lane = value.channel->lane;
      if (!intervals.contains(lane)) intervals[lane] = interval_of(site, *value.node, described);
      StationReading& part = lanes[lane][value.channel->vehicle_class];
      (value.quantity == DatexQuantity::kFlow    ? part.flow_veh_h
       : value.quantity == DatexQuantity::kSpeed ? part.speed_km_h
                                                 : part.occupancy_percent) = value.number;
    }
    for (const auto& [lane, classes] : lanes) {
      StationReading reading = all_vehicles(classes, described, lane);
      reading.station = id;
      reading.lane = lane;
      reading.start_s = intervals[lane].start_s;
      reading.end_s = intervals[lane].end_s;
      FeedStation& station = feed_.add(site.line, std::move(reading));
      if (!station.position_m) locate_dutch(id, station);
    }
  }

  /// The classes are added up only where the site has no flow of all vehicles.
  static StationReading all_vehicles(std::map<std::string_view, StationReading> classes,
                                     const DatexSite* described, int lane) {
    StationReading all = classes[""];
    if (described == nullptr) return all;
    std::vector<StationReading> parts;
    for (const auto& [key, channel] : described->channels) {
      if (key.second != DatexQuantity::kFlow || channel.lane != lane || !channel.wanted) continue;
      if (channel.vehicle_class.empty()) return all;
      parts.push_back(classes[channel.vehicle_class]);
    }
    if (parts.empty()) return all;
    const StationReading sum = total_of(parts);
    all.flow_veh_h = sum.flow_veh_h;
    if (!all.speed_km_h) all.speed_km_h = sum.speed_km_h;
    return all;
  }

  const Table& table_;
  FeedDraft& feed_;
  TimeZone zone_;
  bool dutch_ = false;
  /// France's publications give the period of their values as that of their subscription.
  std::optional<Interval> covered_;
};

}  // namespace

XmlRecords datex_records(const Table& table, FeedDraft& feed) {
  const auto publication = std::make_shared<Publication>(table, feed);
  return {{"nationalIdentifier", std::bind_front(&Publication::read_supplier, publication)},
          {"subscription", std::bind_front(&Publication::read_subscription, publication)},
          {"siteMeasurements", std::bind_front(&Publication::read_site, publication)}};
}

}  // namespace tailback

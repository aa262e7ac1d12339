// DATEX II's classes of vehicle.

#include "core/feeds/internal/datex.h"
#include "core/text/column_names.h"

namespace tailback {
namespace {

/// Classes such as "up to 5.6 m" and "from 5.7 m" leave no vehicle out.
constexpr double kBoundSlack = 0.11;

std::string words_in(const XmlNode& node) {
  // Version 3 writes _extended for a word that its list lacks.
  const std::string_view extended = node.attribute("_extendedValue");
  std::string words = normal_name(!node.children.empty() ? ""
                                  : extended.empty()     ? std::string_view(node.text)
                                                         : extended);
  for (const XmlNode& child : node.children) words += words_in(child);
  return words == "anyvehicle" ? "" : words;
}

/// From the smallest vehicles to the largest, each starting where the last ends.
std::vector<std::string> chain_of(const std::vector<VehicleClass>& by_bounds,
                                  const std::string& measure) {
  std::vector<std::string> names;
  double reached = -INFINITY;
  bool has_cars = false;
  for (const VehicleClass& each : by_bounds) {
    const bool follows =
        names.empty() ? each.least <= 0 : std::abs(each.least - reached) <= kBoundSlack;
    if (each.measure != measure || !follows) continue;
    names.push_back(each.name);
    reached = each.most;
    has_cars = has_cars || !each.lacks_cars;
  }
  return reached == INFINITY && has_cars ? names : std::vector<std::string>();
}

std::set<std::string> types_in(const XmlNode& characteristics) {
  std::set<std::string> types;
  bool is_plain = true;
  for (const XmlNode& child : characteristics.children) {
    for (const char* across : {"fuelType", "loadType", "vehicleEquipment", "vehicleUsage"}) {
      if (child.name == across) return {};
    }
    is_plain = is_plain && child.name == "vehicleType";
    types.insert(words_in(child));
  }
  if (types.contains("carorlightvehicle")) types.insert({"car", "van"});
  return is_plain ? types : std::set{words_in(characteristics)};
}

bool is_car(const std::string& type) {
  return (type.starts_with("car") && !type.starts_with("carwith") && type != "caravan") ||
         type.starts_with("passengercar");
}

}  // namespace

VehicleClass vehicle_class_of(const XmlNode& characteristics) {
  VehicleClass vehicles{.name = words_in(characteristics), .types = types_in(characteristics)};
  std::vector<std::string> named;
  for (const XmlNode& child : characteristics.children) {
    if (child.name == "vehicleType" && !words_in(child).empty()) named.push_back(words_in(child));
  }
  vehicles.lacks_cars = !named.empty() && std::ranges::none_of(named, is_car);
  for (const XmlNode& bound : characteristics.children) {
    const std::string_view comparison = bound.text_of("comparisonOperator");
    for (const XmlNode& limit : bound.children) {
      if (comparison.empty() || limit.name == "comparisonOperator" || limit.name == "typeOfWeight")
        continue;
      const auto value = bound.number_of(limit.name);
      if (!value) continue;
      vehicles.measure = limit.name;
      // Axles come in whole numbers.
      const double half_step = limit.name == "numberOfAxles" ? 0.5 : 0;
      const double outwards = comparison.ends_with("Than") ? -half_step : half_step;
      if (!comparison.starts_with("less")) vehicles.least = *value - outwards;
      if (!comparison.starts_with("greater")) vehicles.most = *value + outwards;
    }
  }
  return vehicles;
}

std::vector<std::string> covering_classes(std::vector<VehicleClass> classes) {
  std::ranges::sort(classes, {}, [](const VehicleClass& c) { return std::pair(c.least, c.most); });
  std::set<std::string> measures;
  for (const VehicleClass& each : classes) {
    if (!each.measure.empty()) measures.insert(each.measure);
  }
  for (const std::string& measure : measures) {
    if (auto chain = chain_of(classes, measure); !chain.empty()) return chain;
  }
  std::ranges::stable_sort(classes, std::greater(),
                           [](const VehicleClass& c) { return c.types.size(); });
  std::vector<std::string> names;
  std::set<std::string> counted;
  for (const VehicleClass& each : classes) {
    const bool overlaps =
        std::ranges::any_of(each.types, [&](auto& type) { return counted.contains(type); });
    if (overlaps || each.types.empty() || !each.measure.empty()) continue;
    counted.insert(each.types.begin(), each.types.end());
    names.push_back(each.name);
  }
  // No list of types is whole, but cars and at least one other are how agencies split traffic.
  return std::ranges::any_of(counted, is_car) && names.size() > 1 ? names
                                                                  : std::vector<std::string>();
}

}  // namespace tailback

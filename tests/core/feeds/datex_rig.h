#pragma once

#include "tests/core/feeds/feed_rig.h"

// Pieces of made-up DATEX II.

namespace tailback::test::datex {

using testing::HasSubstr;

inline constexpr double kNoon = 1719835200;

inline std::string tag(const std::string& name, const auto& content,
                       const std::string& attributes = "") {
  return fmt::format("<{0} {1}>{2}</{0}>", name, attributes, content);
}

inline std::string value(int index, const std::string& content) {
  return tag("measuredValue", tag("basicData", content), fmt::format("index='{}'", index));
}
inline std::string flow(int index, double rate, const std::string& more = "") {
  return value(index, tag("vehicleFlow", more + tag("vehicleFlowRate", rate)));
}
inline std::string speed(int index, double km_h) {
  return value(index, tag("averageVehicleSpeed", tag("speed", km_h)));
}

inline std::string site(const std::string& id, const std::string& values, int version = 1) {
  return tag("siteMeasurements",
             tag("measurementSiteReference", "", fmt::format("id='{}' version='{}'", id, version)) +
                 tag("measurementTimeDefault", "2024-07-01T14:00:00+02:00") + values);
}

inline std::string channel(int index, const std::string& type, const std::string& lane,
                           const std::string& vehicles = "anyVehicle", int period = 120) {
  return tag("measurementSpecificCharacteristics",
             tag("period", period) + (lane.empty() ? "" : tag("specificLane", lane)) +
                 tag("specificMeasurementValueType", "traffic" + type) +
                 tag("specificVehicleCharacteristics", tag("vehicleType", vehicles)),
             fmt::format("index='{}'", index));
}

inline std::string record(const std::string& id, const std::string& content) {
  return tag("measurementSiteRecord", content, fmt::format("id='{}' version='1.0'", id));
}

inline std::string model(const std::string& content) { return tag("d2LogicalModel", content); }

/// A point on road M1, with `more` in its linearElement.
inline std::string along(int metres, const std::string& side, const std::string& more = "") {
  return side + tag("linearElement", tag("roadNumber", "M1") + more) + tag("distanceAlong", metres);
}

inline const std::string kAligned = tag("directionRelativeAtPoint", "aligned");

using Datex = FeedRig;

}  // namespace tailback::test::datex

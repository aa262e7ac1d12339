#pragma once

#include <cereal/archives/binary.hpp>
#include <cereal/types/array.hpp>
#include <cereal/types/map.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/string.hpp>
#include <cereal/types/vector.hpp>
#include <sstream>
#include <string>
#include <string_view>

#include "core/segment/measurement.h"

// Saved state, bit for bit. A struct takes part through a `serialize(archive)` member.

namespace tailback {

template <class Archive>
void serialize(Archive& archive, Measurement& m) {
  archive(m.start_s, m.end_s, m.inlet_flow_veh_h, m.outlet_flow_veh_h, m.outlet_speed_km_h,
          m.inlet_speed_km_h, m.ramp_flow_veh_h, m.degraded);
}

template <class... Values>
std::string to_bytes(const Values&... values) {
  std::ostringstream stream;
  cereal::BinaryOutputArchive{stream}(values...);
  return std::move(stream).str();
}

template <class... Values>
void from_bytes(std::string_view bytes, Values&... values) {
  std::istringstream stream{std::string(bytes)};
  cereal::BinaryInputArchive{stream}(values...);
}

}  // namespace tailback

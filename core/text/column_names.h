#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace tailback {

/// Lower case, words joined by single underscores: " Outlet Speed (km/h)" is "outlet_speed_km_h".
std::string normal_name(std::string_view heading);

/// The same without the underscores.
std::string letters_of(std::string_view heading);

/// `name` without its unit: _km_h, _veh_h, _veh_km, _percent, _m or _s.
std::string_view stem_of(std::string_view name);

/// What values under `heading` are multiplied by to be in the unit of `name`, if the two name one
/// quantity. Both are normal names. Word breaks do not count, so "VehicleID" is "vehicle_id".
std::optional<double> unit_factor(std::string_view heading, std::string_view name);

}  // namespace tailback

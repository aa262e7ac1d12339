#pragma once

#include <cmath>
#include <numbers>

#include "core/corridor/course.h"

// Places as metres from the centre of a round Earth, where neither the poles nor the date line
// need care. Between neighbours on a road, the straight line is as long as the arc.

namespace tailback {

struct Vector3 {
  double x = 0;
  double y = 0;
  double z = 0;

  Vector3 operator+(Vector3 other) const { return {x + other.x, y + other.y, z + other.z}; }
  Vector3 operator-(Vector3 other) const { return {x - other.x, y - other.y, z - other.z}; }
  Vector3 operator*(double factor) const { return {factor * x, factor * y, factor * z}; }
  double dot(Vector3 other) const { return x * other.x + y * other.y + z * other.z; }
  double length() const { return std::sqrt(dot(*this)); }
};

inline constexpr double kRadiansPerDegree = std::numbers::pi / 180;

inline Vector3 up_at(MapPoint point) {
  const double north = point.latitude * kRadiansPerDegree;
  const double east = point.longitude * kRadiansPerDegree;
  return {std::cos(north) * std::cos(east), std::cos(north) * std::sin(east), std::sin(north)};
}

inline Vector3 on_globe(MapPoint point) {
  constexpr double kEarthRadiusM = 6'371'000;
  return up_at(point) * kEarthRadiusM;
}

inline double metres_between(MapPoint a, MapPoint b) {
  return (on_globe(a) - on_globe(b)).length();
}

/// Of length 1, along the ground, for degrees clockwise from north.
inline Vector3 heading_at(MapPoint point, double bearing_deg) {
  const double bearing = bearing_deg * kRadiansPerDegree;
  return up_at({point.latitude + 90, point.longitude}) * std::cos(bearing) +
         up_at({0, point.longitude + 90}) * std::sin(bearing);
}

/// Unset unless the station, site or point has both coordinates.
std::optional<MapPoint> point_of(const auto& place) {
  if (!place.latitude || !place.longitude) return std::nullopt;
  return MapPoint{*place.latitude, *place.longitude};
}

}  // namespace tailback

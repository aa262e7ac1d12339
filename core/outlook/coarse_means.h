#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "core/segment/estimate.h"
#include "core/segment/measurement.h"

namespace tailback {

/// Edie's means of a segment over five minutes, on equal cells of about 100 m.
struct CoarseMean {
  static constexpr double kDuration = 300;
  static constexpr double kCell = 100;
  static std::size_t cells_of(double length_m);

  /// Its start, in units of kDuration.
  std::int64_t period = 0;
  double length_m = 0;
  std::uint64_t epoch = 0;
  /// How much of the period had an estimate, and a value from each of the two stations.
  double covered_s = 0;
  double inlet_s = 0;
  double outlet_s = 0;
  std::vector<double> density_veh_km;
  std::vector<double> speed_km_h;

  double start_s() const { return static_cast<double>(period) * kDuration; }
  double end_s() const { return start_s() + kDuration; }
  /// It is degraded if a station was missing for part of its time.
  Estimate as_estimate() const;
};

/// Gathers one segment's estimates, and means that were made from others of them.
class CoarseMeans {
 public:
  /// A stale estimate is left out: it shows what the model assumed, and not what happened.
  void add(const Estimate& estimate, const Measurement& measurement, std::uint64_t epoch);
  void add(const CoarseMean& mean);

  /// In the order of time. A period in which the length changed has a mean for each length.
  std::vector<CoarseMean> means() const;

 private:
  struct Sums {
    CoarseMean head;
    std::vector<double> density;
    std::vector<double> flow;
  };

  std::map<std::pair<std::int64_t, std::int64_t>, Sums> sums_;
  CoarseMean scratch_;
};

}  // namespace tailback

#pragma once

#include <cstdint>

#include "server/base/clocks.h"

namespace tailback::server {

class Database;

/// The clock by which history ages. It counts the time that the server has seen pass, and goes on
/// from one run to the next, so a wrong system clock deletes nothing and keeps nothing for longer.
class RetentionClock {
 public:
  RetentionClock(Database& database, Timepiece steady_clock)
      : database_(database), steady_clock_(std::move(steady_clock)) {}

  /// Returns for how long the system clock says that the server was stopped. Nothing bears that
  /// out, so no more than `longest_stop_s` of it counts.
  double resume(double unix_s, double longest_stop_s);
  /// Inside a transaction.
  void save(double unix_s);

  double now_s() const { return origin_s_ + steady_clock_(); }
  /// For the column `lead_s` of a row that is stored now.
  std::int64_t lead_of(double arrived_s) const;

 private:
  Database& database_;
  Timepiece steady_clock_;
  double origin_s_ = 0;
};

}  // namespace tailback::server

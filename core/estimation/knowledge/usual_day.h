#pragma once

#include <cstdint>
#include <optional>

#include "core/estimation/averages.h"
#include "core/text/dates.h"

namespace tailback::estimation {

/// A moment on the road's own clocks.
struct LocalTime {
  /// Working days, Saturdays and Sundays.
  static constexpr std::size_t kKindsOfDay = 3;

  LocalTime(const TimeZone& zone, double time_s);

  std::size_t kind_of_day = 0;
  /// Seconds after midnight.
  double clock = 0;
};

/// What a station usually measures, by kind of day and quarter of an hour. A quarter counts only
/// once it has passed, so the usual never contains the present.
class UsualDay {
 public:
  struct Usual {
    double mean = 0;
    /// From day to day.
    double sd = 0;
    /// How many it rests on. Where that is 0, there is no usual value.
    double days = 0;

    /// From 0 to 1.
    double weight() const { return days / (days + 1); }
  };

  /// To be called for each frame, with or without a `value`.
  void learn(const LocalTime& time, std::optional<double> value, double duration);
  Usual at(const LocalTime& time) const;
  /// Takes the `older` days for which its memory has room.
  void merge(const UsualDay& older);
  /// On clocks that are ahead of its own by this much.
  UsualDay shifted(double ahead_s) const;

  template <class Archive>
  void serialize(Archive& archive) {
    for (std::vector<Quarter>& day : days_) {
      bool is_known = !day.empty();
      archive(is_known);
      day.resize(is_known ? kQuarters : 0);
      for (Quarter& quarter : day) archive(quarter.mean, quarter.variance, quarter.days);
    }
    for (Passing& passing : passing_) archive(passing.number, passing.mean);
  }

 private:
  static constexpr std::uint32_t kQuarters = 96;

  struct Quarter {
    float mean = 0;
    float variance = 0;
    float days = 0;

    void add(const Quarter& other);
  };

  struct Passing {
    /// Counted through all kinds of day.
    std::uint32_t number = 0;
    Mean mean;
  };

  /// Empty until a day of that kind has come.
  std::array<std::vector<Quarter>, LocalTime::kKindsOfDay> days_;
  /// The quarter before, which `at` still reads, and the present one.
  std::array<Passing, 2> passing_;
};

}  // namespace tailback::estimation

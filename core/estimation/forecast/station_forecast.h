#pragma once

#include <span>
#include <vector>

#include "core/estimation/knowledge/road_knowledge.h"
#include "core/estimation/stations/station.h"

// A station's speed or pace y, a lead h ahead:
//
//   y(t + h) = y + sum over k of (Q(u) a_k + (1 - Q(u)) b_k) x_k
//
// u, m and l are its means over a minute, the short memory, and half an hour. The terms x:
//
//   u - y, m - y, l - y, free - y    back towards what it has been showing, or to free flow
//   D[u] - y, U[u] - y               towards the stations downstream and upstream
//   D[u - l], N[y - m]               their recent changes; N looks only at the nearest
//   W - l_W, Q(W) (W - l_W)          the wave that arrives at t + h, as a station has seen it
//   c (Y1 - Y0), c (Y1 - y)          the usual day, now and then
//   c mean(u - Y0), c (l - y)        how far the whole road is from it
//
// c is from 0 to 1: how well the usual day is known, and how like it today's flows and speeds are.
//
// Every few minutes a forecast is kept for each lead. Once its time has come, it joins a ridge
// regression for a and b, which starts from weights fitted on other roads. Short leads forget
// within the hour, so a bottleneck that has stood is kept; long ones over days. The errors are the
// band.

namespace tailback::estimation {

/// Is shown each forecast whose time has come, by the program that fits the starting weights.
class ForecastTap {
 public:
  virtual ~ForecastTap() = default;
  virtual void see(Scale scale, std::size_t lead, const ForecastCase& seen, double foretold,
                   double value) = 0;
};

class StationForecast {
 public:
  /// The road as it is at `time_s`, the middle of the latest frame.
  struct Now {
    const Layout& layout;
    const RoadKnowledge& knowledge;
    std::span<const Station> stations;
    double time_s = 0;
  };

  struct Expected {
    double speed = 0;
    double sd = 0;
    /// One over the mean pace.
    double trip_speed = 0;
    /// The flow then, over that of now.
    double flow_factor = 1;
  };

  /// After the stations have taken a frame. `lessons` are those of `now`.
  void observe(const Now& now, double duration, ByLead<ForecastLesson>& lessons);
  /// By each of `leads`, then station. Every station must have a history.
  std::vector<std::vector<Expected>> forecast(const Now& now, std::span<const double> leads) const;
  /// The length of the latest frame with a speed.
  double interval() const { return interval_; }
  /// For a road with other stations.
  void drop_trials() { trials_ = {}; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(trials_, next_trial_s_, interval_, flow_, usual_flow_, faster_);
  }

 private:
  struct Trial {
    double due_s = 0;
    /// By station.
    std::vector<ForecastCase> cases;
    std::vector<double> foretold;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(due_s, cases, foretold);
    }
  };

  void compare_with_usual(const Now& now, double duration);
  double likeness() const;
  /// A whole number of frames.
  double lead_of(std::size_t lesson) const;
  std::vector<ForecastCase> cases(const Now& now, Scale scale, double lead) const;

  ByLead<std::vector<Trial>> trials_;
  std::array<double, kLeads.size()> next_trial_s_{};
  double interval_ = 0;
  /// Means over the stations and the last half hour: of the flow, of the usual one, and of the
  /// speed less the usual one.
  Mean flow_;
  Mean usual_flow_;
  Mean faster_;
};

}  // namespace tailback::estimation

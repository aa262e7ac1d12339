#pragma once

#include <span>
#include <vector>

#include "core/estimation/internal/station.h"

// The stations' speeds a lead h ahead, by what this road's own forecasts have taught:
//
//   v(t + h) = v + sum over k of (Q(u) a_k + (1 - Q(u)) b_k) x_k
//
// u, m and l are a station's means over a minute, the short memory, and half an hour. The terms x:
//
//   u - v, m - v, l - v, free - v    back towards what it has been showing, or to free flow
//   D[u] - v, U[u] - v               towards the stations downstream and upstream
//   D[u - l], N[v - m]               their departures from the usual; N looks only at the nearest
//   W - l_W, Q(W) (W - l_W)          the wave that arrives at t + h, as a station has seen it
//
// Every few minutes a forecast is kept for each of three leads. Once its time has come, it joins a
// ridge regression for a and b, which starts from the weights of other roads and forgets over half
// an hour. So a bottleneck that has stood is kept, and waves travel where they have been seen to.
// The errors of those forecasts are the band.

namespace tailback::estimation {

class StationForecast {
 public:
  struct Forecast {
    double speed = 0;
    double sd = 0;
  };

  /// After the stations have taken a frame with readings, or coasted for `duration`.
  void observe(std::span<const double> positions, std::span<const Station> stations,
               double duration);
  /// By station. None until every station has had a frame, as after an edit.
  std::vector<Forecast> forecast(std::span<const double> positions,
                                 std::span<const Station> stations, double lead) const;
  /// The length of the latest frame with a speed.
  double interval() const { return interval_; }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(means_, lessons_, interval_, clock_, next_trial_);
  }

 private:
  static constexpr std::size_t kTerms = 10;
  static constexpr std::size_t kWeights = 2 * kTerms;
  using Weights = std::array<double, kWeights>;

  /// One station's part of a forecast.
  struct Case {
    std::array<float, kTerms> terms{};
    float speed = 0;
    float queued = 0;
    /// From 0 to 1: whether a queue is there or on its way.
    float risk = 0;
    float foretold = 0;

    Weights regressors() const;
    double speed_by(const Weights& weights) const;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(terms, speed, queued, risk, foretold);
    }
  };

  struct Trial {
    double due = 0;
    std::vector<Case> cases;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(due, cases);
    }
  };

  /// What is known for one lead.
  struct Lesson {
    std::vector<Trial> trials;
    /// The normal equations; only the lower half of the first.
    std::array<Weights, kWeights> products{};
    Weights moments{};
    /// Without and with the risk of a queue.
    std::array<Mean, 2> squared_error;

    void learn(const Trial& trial, std::span<const Station> stations, double spacing);
    Weights weights(double lead) const;
    double sd(double lead, double risk) const;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(trials, products, moments, squared_error);
    }
  };

  double lead_of(std::size_t lesson) const;
  std::vector<Case> cases(std::span<const double> positions, std::span<const Station> stations,
                          double lead) const;

  /// By station: u and l.
  std::vector<std::array<double, 2>> means_;
  std::vector<Lesson> lessons_;
  double interval_ = 0;
  double clock_ = 0;
  double next_trial_ = 0;
};

}  // namespace tailback::estimation

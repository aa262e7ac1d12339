#pragma once

#include <cstdint>

#include "core/estimation/averages.h"
#include "core/estimation/knowledge/regression.h"

// A station's speed or flow y, from its neighbours' a and b. With l the line between them,
//
//   y = l + sum over regimes r of G_r w_r . (1, b - a, l - middle, recent(l) - l, usual(y - l))
//
// Each regime's weights w_r are a ridge regression over the last fortnight of the station's
// readings. Every reading first tests them. While they miss by far more than they used to, the road
// has changed, and the old cases lose their weight within hours.

namespace tailback::estimation {

class Relation {
 public:
  static constexpr std::size_t kTerms = 5;
  /// m/s. The first term.
  static constexpr double kConstant = 2.5;

  /// What the neighbours say. Flows are scaled to the size of speeds.
  struct Case {
    double line = 0;
    std::array<double, kTerms> terms{};
    Regimes regimes{};
  };

  struct Prediction {
    double value = 0;
    double variance = 0;
    /// From 0 to 1: how well the station has been seen in this regime.
    double taught = 0;
  };

  /// The neighbours that it is about, by their distance in metres, signed along the road. A station
  /// at an end has the same one twice.
  using Neighbours = std::array<std::int32_t, 2>;

  const Neighbours& neighbours() const { return neighbours_; }

  /// Seconds of readings that it rests on.
  double evidence() const;

  /// Is told the nearest that report. If those stay others for long, it starts anew with them.
  void meet(const Neighbours& nearest, double duration);

  void learn(const Case& seen, double value, double duration);
  Prediction predict(const Case& seen) const;
  /// Takes as much of the `older` lessons as its memory has room for. Where they are about other
  /// neighbours, it keeps those that rest on more.
  void merge(const Relation& older);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(neighbours_, estranged_for_);
    for (Lesson& lesson : lessons_)
      archive(lesson.cases, lesson.weights, lesson.unsolved, lesson.error, lesson.late_error);
  }

 private:
  struct Lesson {
    Regression cases{kTerms};
    std::array<double, kTerms> weights{};
    /// Seconds of cases since the weights were worked out.
    double unsolved = 0;
    /// Mean squared errors on readings not yet learnt from: over days, and over the last hour.
    Mean error;
    Mean late_error;

    void solve();
  };

  Neighbours neighbours_{};
  double estranged_for_ = 0;
  std::array<Lesson, std::tuple_size_v<Regimes>> lessons_;
};

}  // namespace tailback::estimation

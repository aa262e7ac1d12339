#pragma once

namespace tailback::estimation {

struct ReadoutWeights;
class ReadoutTap;
class ForecastTap;

/// The constants of the two models, in SI. `./run fit constants` chooses them; docs/method.md says
/// how.
struct Tuning {
  // The stations' errors.
  /// Of a count, over its square root. A Poisson count has 1.
  double count_error = 0.587;
  /// m/s. Of a mean speed, as the speed of the cell beside the station.
  double speed_error = 2.1;

  // The boundaries.
  /// What a queue at the inlet would send beyond its count, as a multiple of it.
  double seen_pressure = 0.5;
  /// The same where the inlet has no speed, and the queue is only inferred.
  double queue_pressure = 2.63;
  /// s. Vehicles that found no room at the inlet press in over this time.
  double waiting_time = 18.7;
  /// An outlet that has not passed this share of the free speed for hours is half likely to have a
  /// queue over the whole stretch.
  double long_queue_share = 0.595;
  /// An inlet without a speed is queued at this multiple of the critical density,
  double queue_density = 2.04;
  /// and slows with a fall in its flow by this multiple of what the diagram says.
  double queue_speed_gain = 1.45;

  // How the ensemble's members differ.
  /// Standard deviation of the logarithms of the free speed, the wave speed and the capacity.
  double diagram_spread = 0.08;
  /// m/s. What the model gets wrong in a minute,
  double speed_noise = 1.7;
  /// m. and over what distance.
  double noise_length = 240;
  /// Free traffic keeps its speed for this many relaxation times.
  double free_relaxation = 4.75;

  // The ensemble's update.
  /// In lengths of the stretch: how far a count corrects the members,
  double flow_reach = 2;
  /// and how far a speed does.
  double speed_reach = 0.601;
  /// The share of the Kalman step that the members' parameters take.
  double parameter_gain = 0.41;
  /// The share of the vehicles missed at the outlet that a queue gives up.
  double recount_share = 0.293;

  // The observer, without a set point.
  /// The most that L / (tau v) may be in the design of its gains.
  double gain_exponent = 0.04;
  /// As `recount_share`.
  double count_gain = 0.75;
  /// s. Its capacity follows the outlet's count over this time.
  double adaptation_time = 100;

  /// For the programs that fit: weights in place of the fitted ones, and who is shown each scene.
  const ReadoutWeights* weights = nullptr;
  ReadoutTap* tap = nullptr;
  ForecastTap* forecast_tap = nullptr;
};

inline constexpr Tuning kTuning;

}  // namespace tailback::estimation

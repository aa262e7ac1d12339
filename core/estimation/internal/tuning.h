#pragma once

namespace tailback::estimation {

/// The estimator's chosen constants, in SI. `./run constants` chooses them; docs/method.md says
/// how.
struct Tuning {
  // Regimes and memories.
  /// Traffic is half queued at this share of the free speed,
  double queue_speed_share = 0.72;
  /// and passes from free to queued over this range of shares.
  double queue_speed_range = 0.36;
  /// s. Of what changes with the traffic: mean flows and speeds, passing bottlenecks.
  double short_memory = 370;
  /// s. Of what belongs to the road: its diagram, net flows, and the stations' offsets.
  double long_memory = 2300;
  /// s. A starting value counts as much as readings of this length.
  double prior_time = 26;
  /// That the counts of two stations agree counts as much as this many vehicles.
  double prior_vehicles = 320;

  // The stations' errors.
  /// Of a count, over its square root. A Poisson count has 1.
  double count_error = 0.69;
  /// m/s. Of a mean speed, as the speed of the cell beside the station.
  double speed_error = 2.4;
  /// How much single vehicles differ in speed, as a share.
  double vehicle_speed_spread = 0.15;

  // The members' boundaries.
  /// The outlet speed's change within an interval, over its change since the last.
  double outlet_trend = 2;
  /// What a queue at the inlet would send beyond its count, as a multiple of it.
  double queue_pressure = 3;
  /// s. Vehicles that found no room at the inlet press in over this time.
  double waiting_time = 22;
  /// A queue at the outlet can explain one at the inlet for this many wave crossings.
  double queue_crossings = 1.8;
  /// An inlet without a speed is queued at this multiple of the critical density,
  double queue_density = 2.1;
  /// and slows with a fall in its flow by this multiple of what the diagram says.
  double queue_speed_gain = 1.6;

  // How the members differ.
  /// Standard deviations of logarithms: of the free speed and the wave speed,
  double diagram_spread = 0.09;
  /// and of the road's capacity from place to place.
  double width_spread = 0.07;
  /// m/s. What the model gets wrong in 30 s,
  double speed_noise = 1.1;
  /// m. and over what distance.
  double noise_length = 200;
  /// Free traffic keeps its speed for this many relaxation times.
  double free_relaxation = 3.6;

  // The update.
  /// In lengths of the stretch: how far a count corrects the members,
  double flow_reach = 1.7;
  /// and how far a speed does.
  double speed_reach = 0.5;
  /// The share of the Kalman step that the members' parameters take.
  double parameter_gain = 0.37;
  /// The share of the vehicles missed at the outlet that a queue gives up.
  double recount_share = 0.22;
  /// s. A flow that lasts this long is one that the road can carry.
  double sustained_time = 50;
  /// s. A queue that neither station has seen dissolves over this time.
  double unseen_queue_time = 300;

  // How far the model is believed.
  /// At the most;
  double model_trust = 0.9;
  /// half of that where a wave from the outlet takes this share of an interval.
  double interval_doubt = 0.55;
  /// and half where the counts differ by this share.
  double net_flow_doubt = 0.15;
  /// The backstepping observer's weight beside the ensemble's.
  double observer_trust = 0.5;
  /// The weight of the outlet's speed, carried upstream as it is,
  double carried_wave = 0.25;
  /// and what is added to it where that speed is a queue.
  double carried_jam = 0.12;
  /// The speed at which it is carried, as a share of that of waves in a standing jam.
  double carried_speed_share = 0.86;
  /// How much further a queue reaches for each share of traffic that joins.
  double ramp_queue = 0.7;
  /// m. A passing miss at a station holds this far, and half of what a wave runs in an interval.
  double miss_reach = 65;
  /// m/s. At this speed the diagram says as much of the density as flow over speed does.
  double crawl_speed = 1;

  // The band. Each but the first is a factor on a standard deviation.
  /// m/s.
  double least_error = 0.4;
  /// On what the model misses at the two stations.
  double miss_error = 0.5;
  /// On how far stations lie from the line between their neighbours.
  double offset_error = 0.5;
  /// On the difference in speed between the two stations.
  double contrast_error = 0.25;
  /// On the members' spread.
  double spread_error = 0.4;
  /// On the free speed, near a station whose speed has long been missing.
  double blind_error = 0.15;
};

inline constexpr Tuning kTuning;

}  // namespace tailback::estimation

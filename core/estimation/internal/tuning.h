#pragma once

namespace tailback::estimation {

/// The estimator's chosen constants, in SI. `./run constants` chooses them; docs/method.md says
/// how.
struct Tuning {
  // Regimes and memories.
  /// Traffic is half queued at this share of the free speed,
  double queue_speed_share = 0.735;
  /// and passes from free to queued over this range of shares.
  double queue_speed_range = 0.348;
  /// s. Of what changes with the traffic: mean flows and speeds, passing bottlenecks.
  double short_memory = 343;
  /// s. Of what belongs to the road: its diagram, net flows, and the stations' offsets.
  double long_memory = 3210;
  /// s. A starting value counts as much as readings of this length.
  double prior_time = 35.1;
  /// That the counts of two stations agree counts as much as this many vehicles.
  double prior_vehicles = 540;

  // The stations' errors.
  /// Of a count, over its square root. A Poisson count has 1.
  double count_error = 0.587;
  /// m/s. Of a mean speed, as the speed of the cell beside the station.
  double speed_error = 2.1;
  /// How much single vehicles differ in speed, as a share.
  double vehicle_speed_spread = 0.128;

  // The members' boundaries.
  /// The outlet speed's change within an interval, over its change since the last.
  double outlet_trend = 2.3;
  /// What a queue at the inlet would send beyond its count, as a multiple of it.
  double seen_pressure = 0.5;
  /// The same where the inlet has no speed, and the queue is only inferred.
  double queue_pressure = 2.63;
  /// s. Vehicles that found no room at the inlet press in over this time.
  double waiting_time = 18.7;
  /// An outlet that has not passed this share of the free speed for hours is half likely to have a
  /// queue over the whole stretch.
  double long_queue_share = 0.595;
  /// A queue at the outlet can explain one at the inlet for this many wave crossings.
  double queue_crossings = 2;
  /// An inlet without a speed is queued at this multiple of the critical density,
  double queue_density = 2.04;
  /// and slows with a fall in its flow by this multiple of what the diagram says.
  double queue_speed_gain = 1.45;

  // How the members differ.
  /// Standard deviations of logarithms: of the free speed and the wave speed,
  double diagram_spread = 0.08;
  /// and of the road's capacity from place to place.
  double width_spread = 0.088;
  /// m/s. What the model gets wrong in 30 s,
  double speed_noise = 1.2;
  /// m. and over what distance.
  double noise_length = 240;
  /// Free traffic keeps its speed for this many relaxation times.
  double free_relaxation = 4.75;

  // The update.
  /// In lengths of the stretch: how far a count corrects the members,
  double flow_reach = 2;
  /// and how far a speed does.
  double speed_reach = 0.601;
  /// The share of the Kalman step that the members' parameters take.
  double parameter_gain = 0.41;
  /// The share of the vehicles missed at the outlet that a queue gives up.
  double recount_share = 0.293;
  /// s. A flow that lasts this long is one that the road can carry.
  double sustained_time = 46;
  /// s. A queue that neither station has seen dissolves over this time.
  double unseen_queue_time = 250;

  // How far the model is believed.
  /// At the most;
  double model_trust = 0.84;
  /// half of that where a wave from the outlet takes this share of an interval.
  double interval_doubt = 0.9;
  /// and half where the counts differ by this share.
  double net_flow_doubt = 0.12;
  /// The backstepping observer's weight beside the ensemble's.
  double observer_trust = 0.368;
  /// The weight of the outlet's speed, carried upstream as it is, where the model is not believed,
  double carried_wave = 0.854;
  /// and what is added to it where that speed is a queue.
  double carried_jam = 0.15;
  /// The speed at which it is carried, as a share of that of waves in a standing jam.
  double carried_speed_share = 0.863;
  /// How much further a queue reaches for each share of traffic that joins.
  double ramp_queue = 0.746;
  /// m. A passing miss at a station holds this far, and half of what a wave runs in an interval.
  double miss_reach = 110;
  /// The stations remember their extreme speeds for this many wave crossings,
  double range_crossings = 2;
  /// and the road between them goes beyond those by this share at the most.
  double range_margin = 0.075;
  /// While coasting: the weight of the last estimate, where waves do not cross the stretch.
  double held_share = 0.8;
  /// m/s. At this speed the diagram says as much of the density as flow over speed does.
  double crawl_speed = 3.51;

  // The band. Each is a factor on one part of the standard deviation.
  /// On the speed relative to that of the waves.
  double least_error = 0.018;
  /// On what the model misses at the two stations.
  double miss_error = 0.48;
  /// On how far the two stations lie from the line between their neighbours, where the model is
  /// not believed.
  double offset_error = 0.35;
  /// On how far all of the road's stations usually do.
  double bias_error = 1.2;
  /// On the difference in speed between the two stations.
  double contrast_error = 0.24;
  /// On the members' spread.
  double spread_error = 0.45;
  /// On the free speed, near a station whose speed has long been missing.
  double blind_error = 0.15;
};

inline constexpr Tuning kTuning;

}  // namespace tailback::estimation

#pragma once

#include <cereal/cereal.hpp>
#include <vector>

#include "core/solver/member_kernel.h"

namespace tailback::ensemble {

/// What each member believes, as it is carried from one interval to the next.
struct Members {
  static constexpr std::size_t kWidthKnots = 5;

  // By cell.
  std::vector<Row> density;
  std::vector<Row> excess_speed;
  /// By ramp: its flow as a share of the inlet's.
  std::vector<Row> ramp_share;
  // Logarithms of factors on the site's diagram.
  Row free_speed{};
  Row wave_speed{};
  Row jam_density{};
  /// The same for the road's effective width, at even steps from inlet to outlet. It stands for the
  /// bottlenecks that the config does not know of.
  std::array<Row, kWidthKnots> width{};
  /// The share by which the outlet counts more than the inlet and ramps send it.
  Row imbalance{};
  /// Vehicles that were counted at the inlet and have found no room yet.
  Row waiting{};
  /// Standard scores of the boundary values, which last while a value is missing.
  Row inflow_score{};
  Row outlet_speed_score{};

  Members(std::size_t cells, std::size_t ramps)
      : density(cells), excess_speed(cells), ramp_share(ramps) {}

  /// The config fixes every size, so none is saved.
  template <class Archive>
  void serialize(Archive& archive) {
    for (std::vector<Row>* rows : {&density, &excess_speed, &ramp_share}) {
      archive(cereal::binary_data(rows->data(), rows->size() * sizeof(Row)));
    }
    archive(cereal::binary_data(width.data(), sizeof width));
    for (Row* row : {&free_speed, &wave_speed, &jam_density, &imbalance, &waiting, &inflow_score,
                     &outlet_speed_score}) {
      archive(cereal::binary_data(row->data(), sizeof(Row)));
    }
  }
};

/// The members' run through one interval. It is work space, shared by all filters of a thread.
struct Trial {
  double duration = 0;
  MemberModel model;
  Row critical_share;
  Row capacity_share;
  MemberEnds ends;
  std::vector<MemberCell> cells;
  std::vector<MemberRamp> ramps;
  /// By cell, once the run is over.
  std::vector<Row> mean_speed;
  /// What the ramps add in all, if each of them is measured.
  std::optional<double> counted_ramp_flow;
};

}  // namespace tailback::ensemble

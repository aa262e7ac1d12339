#pragma once

#include <cereal/cereal.hpp>
#include <vector>

#include "core/solver/member_kernel.h"

namespace tailback::estimation {

/// What each member believes, as it is carried from one interval to the next.
struct Members {
  static constexpr std::size_t kWidthKnots = 5;

  // By cell.
  std::vector<Row> density;
  std::vector<Row> excess_speed;
  // Logarithms of factors on the learnt diagram.
  Row free_speed{};
  Row wave_speed{};
  /// The same for the road's effective width, at even steps from inlet to outlet. It stands for the
  /// bottlenecks that the config does not know of.
  std::array<Row, kWidthKnots> width{};
  /// Vehicles that were counted at the inlet and have found no room yet.
  Row waiting{};
  /// The standard score of the outlet speed, which lasts while that is missing.
  Row outlet_score{};

  explicit Members(std::size_t cells) : density(cells), excess_speed(cells) {}

  /// The config fixes every size, so none is saved.
  template <class Archive>
  void serialize(Archive& archive) {
    for (std::vector<Row>* rows : {&density, &excess_speed}) {
      archive(cereal::binary_data(rows->data(), rows->size() * sizeof(Row)));
    }
    archive(cereal::binary_data(width.data(), sizeof width));
    for (Row* row : {&free_speed, &wave_speed, &waiting, &outlet_score}) {
      archive(cereal::binary_data(row->data(), sizeof(Row)));
    }
  }
};

/// The members' run through one step of the filter. It is work space, one for each thread.
struct MemberRun {
  double duration = 0;
  MemberModel model;
  /// As shares of the jam density: the critical density, and the flow there.
  Row critical_share;
  Row capacity_share;
  MemberEnds ends;
  std::vector<MemberCell> cells;
  std::vector<MemberRamp> ramps;
  /// By cell, once the run is over.
  std::vector<Row> mean_speed;
};

}  // namespace tailback::estimation

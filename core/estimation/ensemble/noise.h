#pragma once

#include <cstdint>

#include "core/solver/member_kernel.h"

namespace tailback::estimation {

/// Repeatable random rows, each with a mean of exactly 0 and a variance of exactly 1, so that noise
/// never moves the ensemble's mean. They come from a fixed pool, which makes a draw almost free.
class Noise {
 public:
  explicit Noise(std::uint64_t seed) : state_(seed) {}

  const Row& draw();

  /// One step of a random walk about `centre` with this spread, which forgets over `life`.
  void wander(Row& row, double centre, double spread, double life, double duration);

  template <class Archive>
  void serialize(Archive& archive) {
    archive(state_);
  }

 private:
  std::uint64_t state_;
};

}  // namespace tailback::estimation

#include "core/estimation/ensemble/noise.h"

#include <cmath>
#include <random>

#include "core/estimation/ensemble/rows.h"

namespace tailback::estimation {
namespace {

using Pool = std::array<Row, 256>;

Pool make_pool() {
  // The standard fixes this engine's output but not its distributions', hence a sum of uniforms.
  std::mt19937 random(1);
  Pool pool{};
  for (Row& row : pool) {
    for (float& value : row) {
      for (int term = 0; term < 6; ++term) value += static_cast<float>(random() >> 16);
    }
    each(row) = (each(row) - mean(row)) / std::sqrt(variance(row));
  }
  return pool;
}

}  // namespace

const Row& Noise::draw() {
  static const Pool pool = make_pool();
  // Knuth's 64-bit linear congruential generator, whose top bits are its best.
  state_ = state_ * 6364136223846793005U + 1442695040888963407U;
  return pool[state_ >> 56];
}

void Noise::wander(Row& row, double centre, double spread, double life, double duration) {
  const double kept = std::exp(-duration / life);
  each(row) =
      centre + kept * (each(row) - centre) + spread * std::sqrt(1 - kept * kept) * each(draw());
}

}  // namespace tailback::estimation

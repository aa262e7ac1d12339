#pragma once

#include <initializer_list>
#include <random>

namespace tailback::test {

/// All chance of one run.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : random_(seed) {}

  /// From `low` to `high`, both included.
  int between(int low, int high) { return low + static_cast<int>(random_() % (high - low + 1)); }
  bool one_in(int count) { return between(1, count) == 1; }
  template <class Value>
  Value pick(std::initializer_list<Value> values) {
    return *(values.begin() + random_() % values.size());
  }

 private:
  std::mt19937_64 random_;
};

}  // namespace tailback::test

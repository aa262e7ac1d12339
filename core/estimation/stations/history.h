#pragma once

#include <vector>

namespace tailback::estimation {

/// A station's speeds or flows, for as long as a wave can take to cross a stretch.
class History {
 public:
  void add(double value, double duration);
  /// Changes the value that was added last.
  void amend(double change, double duration);
  /// The value `delay` seconds before the middle of the latest interval. 0 if there is none.
  double before(double delay) const;
  /// The mean between two such delays.
  double mean_between(double least_delay, double most_delay) const;
  bool empty() const { return samples_.empty(); }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(samples_);
  }

 private:
  struct Sample {
    float value = 0;
    float duration = 0;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(value, duration);
    }
  };

  /// Oldest first.
  std::vector<Sample> samples_;
};

}  // namespace tailback::estimation

#pragma once

#include <chrono>
#include <string>

namespace tailback::cli {

/// A progress bar on stderr that is wiped with this object. It draws nothing where stderr is no
/// terminal, or for work that ends at once.
class Progress {
 public:
  explicit Progress(std::string label);
  ~Progress() { clear(); }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  /// Cheap enough to call for each item. With a `total` of 0 it shows the time spent instead.
  void update(double done, double total);
  /// Makes room for other output, until the next update.
  void clear();

 private:
  using Clock = std::chrono::steady_clock;

  std::string label_;
  bool enabled_;
  bool visible_ = false;
  Clock::time_point started_ = Clock::now();
  Clock::time_point drawn_ = started_;
};

}  // namespace tailback::cli

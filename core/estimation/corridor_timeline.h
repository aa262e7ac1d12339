#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/corridor/corridor_config.h"
#include "core/estimation/timeline.h"

namespace tailback {
namespace estimation {
class Chain;
struct Tuning;
}  // namespace estimation

/// Estimates a corridor as one road, frame by frame. Gaps in time are crossed as by a Timeline.
/// The profiles are numbered and given a status by each segment's own Timeline.
class CorridorTimeline {
 public:
  struct Step {
    /// By segment, from upstream.
    std::vector<Profile> profiles;
    /// The estimator gave no physical result and was started afresh.
    bool numerical_failure = false;
    /// By segment: `is_flanked`. The field keeps the name that it was released with.
    std::vector<bool> bridged;

    /// Whether stations report on both sides of the segment: its own, or others further off.
    bool is_flanked(std::size_t segment) const { return bridged[segment]; }
  };

  /// `corridor` must have passed `validate`.
  explicit CorridorTimeline(const CorridorConfig& corridor);
  /// With other constants than the chosen ones. They must outlive it.
  CorridorTimeline(const CorridorConfig& corridor, const estimation::Tuning& tuning);
  CorridorTimeline(const CorridorTimeline& other);
  CorridorTimeline(CorridorTimeline&& other) noexcept;
  CorridorTimeline& operator=(CorridorTimeline&& other) noexcept;
  ~CorridorTimeline();

  /// A measurement for each segment, from upstream, all of one interval, as a Joiner gives them.
  Step advance(std::span<const Measurement> frame);
  /// Moves on without any reading, and returns the means over that time.
  std::vector<Profile> coast(double duration);

  struct Outlook {
    double frame_s = 0;
    /// From `end_s` on, each by segment.
    std::vector<std::vector<Profile>> frames;
  };
  /// Runs ahead on the speeds that the stations are expected to measure, at the road's own
  /// interval.
  Outlook look_ahead(double horizon_s) &&;

  /// Segments whose config stays go on from where they are.
  void reconfigure(const CorridorConfig& corridor);

  /// The end of the latest frame, or of the coasting after it.
  std::optional<double> end_s() const { return end_s_; }

  std::string save() const;
  void load(std::string_view state);

 private:
  void restart();

  const estimation::Tuning* tuning_;
  std::unique_ptr<estimation::Chain> chain_;
  std::optional<double> end_s_;
};

}  // namespace tailback

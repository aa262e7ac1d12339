#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/corridor/corridor_config.h"
#include "core/estimation/timeline.h"
#include "core/estimation/traffic_model.h"

namespace tailback {
namespace estimation {
class Pipeline;
struct Tuning;
}  // namespace estimation

/// Estimates a corridor as one road, frame by frame. A short gap in time is coasted through. A long
/// one ends the traffic, and keeps what is known of the road.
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
  /// With a traffic model of your own, in place of the one that the config names.
  CorridorTimeline(const CorridorConfig& corridor, ModelFactory models);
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
    /// By frame, then station: one over the expected pace, as a share of the expected speed.
    std::vector<std::vector<float>> trip_speed_shares;
  };
  /// Runs ahead on the speeds that the stations are expected to measure, at the road's own
  /// interval.
  Outlook look_ahead(double horizon_s) &&;

  struct Usual {
    double speed_km_h = 0;
    double flow_veh_h = 0;
    /// From day to day.
    double speed_sd_km_h = 0;
    double flow_sd_veh_h = 0;
    /// How many days it rests on; 0 if there is no usual value.
    double days = 0;
  };
  /// By station: what it usually measures at this time of such a day.
  std::vector<Usual> usual_at(double time_s) const;

  /// As `advance`, but only to learn the road from, which is many times faster.
  void study(std::span<const Measurement> frame);
  /// What is known of each station, and then of the forecast, for `take_lesson`.
  std::vector<std::string> lessons() const;
  /// Adds another timeline's lesson. Throws InputError for bytes that are none of this road's.
  void take_lesson(std::string_view lesson);

  /// What is known of the stations and segments that stay carries over.
  void reconfigure(const CorridorConfig& corridor);

  /// The end of the latest frame, or of the coasting after it.
  std::optional<double> end_s() const { return end_s_; }

  std::string save() const;
  void load(std::string_view state);

 private:
  /// Up to the start of `frame`.
  void cross_gap(std::span<const Measurement> frame);

  std::unique_ptr<estimation::Pipeline> pipeline_;
  std::optional<double> end_s_;
};

}  // namespace tailback

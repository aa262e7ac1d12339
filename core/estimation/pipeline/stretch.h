#pragma once

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "core/estimation/knowledge/road_knowledge.h"
#include "core/estimation/readout/readout.h"
#include "core/estimation/readout/scene_memory.h"
#include "core/segment/estimate.h"

namespace tailback::estimation {

/// The whole road, of which a stretch works on its own part.
struct Parts {
  const Layout& layout;
  RoadKnowledge& knowledge;
  std::span<Station> stations;
  std::span<const Measurement> frame;
  double duration = 0;
  /// See Scene.
  std::array<double, 2> squared_bias{};
};

/// The road from one reporting station to the next: one segment, or several where the stations
/// between them are bridged. It runs the model and the readout over its whole length.
class Stretch {
 public:
  /// Over the segments from `first` to before `end`.
  Stretch(const Layout& layout, std::size_t first, std::size_t end);
  Stretch(const Stretch& other);
  Stretch(Stretch&& other) noexcept = default;
  Stretch& operator=(const Stretch& other) { return *this = Stretch(other); }
  Stretch& operator=(Stretch&& other) noexcept = default;

  std::size_t first() const { return first_; }
  std::size_t end() const { return end_; }
  void move_to(std::size_t first) { end_ += first - std::exchange(first_, first); }
  /// Takes what the stretches that lay at its two ends have seen.
  void take_memory(const Stretch& at_inlet, const Stretch& at_outlet);
  /// Its segments, joined as one.
  const SegmentConfig& config() const { return whole_->config; }

  /// The model's means over the latest interval, in the inlet's count. Empty before the first.
  const std::vector<Traffic>& cells() const { return state_.cells; }
  /// In place of starting on the line between the stations.
  void start_from(std::vector<Traffic> cells);
  Diagram diagram(const RoadKnowledge& knowledge) const;

  /// The stations must have taken the frame. It fills the profiles of its segments, which are by
  /// their place in the road, and sets the estimate at each of its stations.
  void advance(const Parts& parts, std::span<Profile> profiles);

  template <class Archive>
  void save(Archive& archive) const {
    archive(model_ ? model_->save() : "", state_);
  }
  template <class Archive>
  void load(Archive& archive) {
    std::string model;
    archive(model, state_);
    model_ = model.empty() ? nullptr : whole_->make_model(whole_->config);
    if (model_) model_->load(model);
  }

 private:
  /// What the config says, with the segments joined as one.
  struct Whole {
    SegmentConfig config;
    std::vector<double> widths;
    ModelFactory make_model;
    /// The paper's observer: its own state is the estimate, and nothing is learnt.
    bool is_bare = false;
    /// The model is a built-in one and knows of no bottleneck, so free_flow.h can stand in for it.
    bool may_rest = false;
    const ReadoutWeights* weights = nullptr;
  };

  struct State {
    std::vector<Traffic> cells;
    OutletWatch outlet_watch;
    SceneMemory memory;
    /// By point: of the latest interval with a reading.
    std::vector<float> informed_speeds;
    /// How many the model held in the interval before; 0 if there was none.
    double vehicles = 0;
    /// Between the flows in and out, fading.
    double widest_difference = 0;
    /// Seconds until the model is trusted to know its vehicles again, after counts were missing.
    double unsettled = 0;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(cells, outlet_watch, memory, informed_speeds, vehicles, widest_difference, unsettled);
    }
  };

  Drive make_drive(const Parts& parts);
  ModelRun run_model(const Drive& drive, const Station& inlet);
  /// At the inlet, the centre of each of the model's cells, and the outlet.
  std::vector<Belief> read_points(const Parts& parts, const Drive& drive, const ModelRun& run);
  void learn_counts(const Parts& parts, const Drive& drive);

  std::size_t first_;
  std::size_t end_;
  std::shared_ptr<const Whole> whole_;
  /// Null while it does not run.
  std::unique_ptr<TrafficModel> model_;
  State state_;
};

}  // namespace tailback::estimation

#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/estimation/internal/net_flow.h"
#include "core/estimation/internal/readout.h"
#include "core/segment/estimate.h"

namespace tailback::estimation {

enum class Extent { kLoneSegment, kCorridor };

/// The part of a road that a stretch works on. It has one station more than it has segments.
struct Parts {
  std::span<const SegmentConfig> segments;
  std::span<NetFlow> net_flows;
  std::span<Station> stations;
  /// Of the whole road: see Setting.
  double squared_bias = 0;
};

/// The road from one reporting station to the next: one segment, or several where the stations
/// between them are bridged. It runs one model over its whole length.
class Stretch {
 public:
  /// `first` is the place of the first of `segments` in the corridor.
  Stretch(const Tuning& tuning, std::span<const SegmentConfig> segments, std::size_t first,
          Extent extent);
  Stretch(const Stretch& other);
  Stretch(Stretch&& other) noexcept = default;
  Stretch& operator=(Stretch&& other) noexcept = default;

  std::size_t first() const { return first_; }
  std::size_t size() const { return size_; }
  std::size_t end() const { return first_ + size_; }
  void move_to(std::size_t first) { first_ = first; }
  Model& model() { return *model_; }
  const Model& model() const { return *model_; }
  Readout& readout() { return readout_; }
  const Readout& readout() const { return readout_; }

  /// The stations at its ends must have been updated. It fills a profile for each segment, and sets
  /// the estimate at each station.
  void advance(const Parts& parts, std::span<const Measurement> frame, std::span<Profile> profiles);

  template <class Archive>
  void save(Archive& archive) const {
    archive(model_->save(), readout_, vehicles_, widest_difference_);
  }
  template <class Archive>
  void load(Archive& archive) {
    std::string model;
    archive(model, readout_, vehicles_, widest_difference_);
    model_->load(model);
  }

 private:
  void learn_counts(const Parts& parts, const Drive& drive, const ModelRun& run);
  /// By station: what is added to the speed there. 0 at both ends.
  double teach_offsets(const Parts& parts, std::vector<double>& offsets) const;

  const Tuning* tuning_;
  std::size_t first_;
  std::size_t size_;
  double length_ = 0;
  double wave_speed_;
  double model_weight_;
  /// An observer's own state is the estimate on a lone segment, and with a set point.
  bool is_bare_;
  std::unique_ptr<Model> model_;
  Readout readout_;
  /// How many the model held in the interval before; 0 if there was none.
  double vehicles_ = 0;
  /// Between the flows in and out, fading.
  double widest_difference_ = 0;
};

}  // namespace tailback::estimation

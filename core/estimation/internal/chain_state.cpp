#include "core/base/archive.h"
#include "core/estimation/ensemble/internal/version_1.h"
#include "core/estimation/internal/chain.h"

// Saving and loading a chain.

namespace tailback::estimation {

std::string Chain::save() const {
  std::ostringstream stream;
  cereal::BinaryOutputArchive archive(stream);
  archive(layout_->positions.back());
  for (const Station& station : stations_) archive(station);
  for (const NetFlow& net_flow : net_flows_) archive(net_flow);
  for (const Stretch& stretch : stretches_) archive(std::uint64_t{stretch.end()}, stretch);
  if (layout_->extent == Extent::kCorridor) archive(forecast_, probes_, coasted_);
  return std::move(stream).str();
}

void Chain::load(std::string_view state) {
  const auto require = [](bool fits) {
    if (!fits) throw InputError("the saved state is not that of this road");
  };
  Chain loaded(*tuning_, segments(), layout_->extent);
  std::istringstream stream{std::string(state)};
  try {
    cereal::BinaryInputArchive archive(stream);
    double length = 0;
    archive(length);
    require(length == layout_->positions.back());
    for (Station& station : loaded.stations_) archive(station);
    for (std::size_t i = 0; i < segments().size(); ++i) {
      archive(loaded.net_flows_[i]);
      require(loaded.net_flows_[i].ramp_shares.size() == segments()[i].ramps.size());
    }
    loaded.stretches_.clear();
    for (std::uint64_t first = 0, end = 0; first < segments().size(); first = end) {
      archive(end);
      require(end > first && end <= segments().size());
      archive(loaded.stretches_.emplace_back(make_stretch(first, end)));
    }
    if (layout_->extent == Extent::kCorridor)
      archive(loaded.forecast_, loaded.probes_, loaded.coasted_);
  } catch (const cereal::Exception&) {
    require(false);
  }
  require(stream.peek() == EOF);
  *this = std::move(loaded);
}

void Chain::load_version_1(std::string_view state) {
  Chain loaded(*tuning_, segments(), layout_->extent);
  Model& model = loaded.stretches_.front().model();
  if (segments().front().estimator == EstimatorKind::kBackstepping) {
    model.load(state);
  } else {
    const EnsembleVersion1 old = read_version_1(segments().front(), state);
    if (old.inlet.flow.ever_seen() || old.outlet.speed.ever_seen()) model.take_over(old.handover);
    loaded.stations_ = {old.inlet, old.outlet};
    loaded.net_flows_.front().ratio.value = old.net_ratio;
  }
  *this = std::move(loaded);
}

}  // namespace tailback::estimation

#pragma once

#include <map>
#include <optional>
#include <string>

namespace tailback {

enum class DatexQuantity { kFlow, kSpeed, kOccupancy };

/// What one index of a site's measurements means.
struct DatexChannel {
  int lane = 0;
  /// Empty for all vehicles.
  std::string vehicle_class;
  /// False where other channels give the same vehicles: in a longer period, or lane by lane.
  bool wanted = true;
};

struct DatexSite {
  std::string version;
  std::optional<double> period_s;
  /// Some agencies give a flow and its speed the same index.
  std::map<std::pair<double, DatexQuantity>, DatexChannel> channels;
};

}  // namespace tailback

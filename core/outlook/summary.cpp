#include "core/outlook/summary.h"

#include <algorithm>

#include "core/base/units.h"

namespace tailback {
namespace {

constexpr double kMostlyQueued = 0.75;

void add_queue(std::vector<Queue>& queues, Queue queue) {
  if (!queues.empty() && queue.from_m - queues.back().to_m < kShortestBreak) {
    queues.back().to_m = queue.to_m;
  } else {
    queues.push_back(queue);
  }
}

}  // namespace

double Summary::queued_m() const {
  double sum = 0;
  for (const Queue& queue : queues) sum += queue.to_m - queue.from_m;
  return sum;
}

Summary::Regime Summary::regime() const {
  if (queues.empty()) return Regime::kFreeFlow;
  return queued_m() >= kMostlyQueued * length_m ? Regime::kCongested : Regime::kPartlyCongested;
}

Summary summarise(const Profile& profile, double length_m, double free_speed_km_h) {
  Summary summary{.length_m = length_m,
                  .free_travel_time_s = length_m / (free_speed_km_h * units::kKmH)};
  const double cell_m = length_m / profile.cells();
  for (std::size_t cell = 0; cell < profile.cells(); ++cell) {
    const double speed_km_h = profile.speed_km_h[cell];
    summary.travel_time_s += cell_m / (std::max(speed_km_h, kCrawlKmH) * units::kKmH);
    summary.vehicles += cell_m * profile.density_veh_km[cell] * units::kVehKm;
    if (speed_km_h < kQueueBelowShare * free_speed_km_h) {
      add_queue(summary.queues, {cell * cell_m, (cell + 1) * cell_m});
    }
  }
  return summary;
}

Summary join(std::span<const Summary> parts) {
  Summary whole;
  for (const Summary& part : parts) {
    for (const Queue& queue : part.queues) {
      add_queue(whole.queues, {whole.length_m + queue.from_m, whole.length_m + queue.to_m});
    }
    whole.length_m += part.length_m;
    whole.travel_time_s += part.travel_time_s;
    whole.free_travel_time_s += part.free_travel_time_s;
    whole.vehicles += part.vehicles;
  }
  return whole;
}

}  // namespace tailback

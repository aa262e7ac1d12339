#include "core/outlook/bottlenecks.h"

#include <algorithm>
#include <cmath>

#include "core/outlook/summary.h"

namespace tailback {
namespace {

/// Heads within this of a place are its own. Queues up to twice as far apart are one, so that no
/// place has two heads at a time.
constexpr double kBottleneckReach = 500;
constexpr double kLeastDelayVehH = 1;

}  // namespace

Bottlenecks::Bottlenecks(std::vector<double> free_speeds_km_h)
    : free_speeds_km_h_(std::move(free_speeds_km_h)), heads_(free_speeds_km_h_.size()) {}

void Bottlenecks::add(const SpeedField& field, std::size_t step) {
  const double cell_m = field.cell_m();
  Place* head = nullptr;
  double tail_m = 0;
  for (std::size_t cell = field.cells(); cell-- > 0;) {
    const auto mean = field.mean_at(step, cell);
    if (!mean || mean->speed_km_h >= kQueueBelowShare * free_speeds_km_h_[cell]) continue;
    const double seconds = mean->covered * field.step_s();
    const double end_m = (cell + 1.0) * cell_m;
    if (head == nullptr || tail_m - end_m > 2 * kBottleneckReach) {
      head = &heads_[cell];
      head->distance_m = end_m;
      head->active_s += seconds;
    }
    tail_m = end_m - cell_m;
    head->longest_m = std::max(head->longest_m, head->distance_m - tail_m);
    head->delay_veh_h += mean->density_veh_km * cell_m / 1000 * seconds / 3600 *
                         (1 - mean->speed_km_h / free_speeds_km_h_[cell]);
  }
}

std::vector<Bottlenecks::Place> Bottlenecks::worst(std::size_t most) const {
  std::vector<Place> left = heads_;
  std::erase_if(left, [](const Place& head) { return head.active_s == 0; });
  std::vector<Place> found;
  while (!left.empty()) {
    Place sum{std::ranges::max(left, {}, &Place::delay_veh_h).distance_m};
    std::erase_if(left, [&](const Place& head) {
      if (std::abs(head.distance_m - sum.distance_m) > kBottleneckReach) return false;
      sum.delay_veh_h += head.delay_veh_h;
      sum.active_s += head.active_s;
      sum.longest_m = std::max(sum.longest_m, head.longest_m);
      return true;
    });
    if (sum.delay_veh_h >= kLeastDelayVehH) found.push_back(sum);
  }
  std::ranges::stable_sort(found, std::greater(), &Place::delay_veh_h);
  found.resize(std::min(found.size(), most));
  return found;
}

}  // namespace tailback

#include "proto/reports/ranking.h"

#include <algorithm>

namespace tailback {
namespace {

constexpr int kWorstJams = 10;

template <class Item>
void sort_falling(google::protobuf::RepeatedPtrField<Item>& items, const auto& value_of) {
  std::stable_sort(items.pointer_begin(), items.pointer_end(),
                   [&](const Item* a, const Item* b) { return value_of(*a) > value_of(*b); });
}

}  // namespace

float excess_veh_h(const v1::Jam& jam) {
  return std::max(jam.lost_veh_h() - jam.usual_lost_veh_h(), 0.0F);
}

void keep_worst(google::protobuf::RepeatedPtrField<v1::Jam>& jams) {
  sort_falling(jams, excess_veh_h);
  google::protobuf::RepeatedPtrField<v1::Jam> kept;
  for (const bool is_compared : {true, false}) {
    const int most = kept.size() + kWorstJams;
    for (const v1::Jam& jam : jams) {
      if (kept.size() < most && jam.has_usual_lost_veh_h() == is_compared) *kept.Add() = jam;
    }
  }
  jams.Swap(&kept);
}

void rank(v1::NetworkReport& network) {
  sort_falling(*network.mutable_corridors(), [](const auto& each) { return each.delay_veh_h(); });
  network.clear_bottlenecks();
  for (const v1::Report& corridor : network.corridors()) {
    for (const v1::Report::Bottleneck& place : corridor.bottlenecks()) {
      v1::NetworkReport::Bottleneck& added = *network.add_bottlenecks();
      added.set_corridor(corridor.corridor());
      *added.mutable_place() = place;
    }
  }
  sort_falling(*network.mutable_bottlenecks(),
               [](const auto& each) { return each.place().delay_veh_h(); });
}

}  // namespace tailback

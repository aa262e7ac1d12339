#include "proto/wire/convert_summary.h"

namespace tailback {

v1::Summary to_proto(const Summary& summary) {
  v1::Summary message;
  message.set_length_m(summary.length_m);
  message.set_travel_time_s(summary.travel_time_s);
  message.set_free_travel_time_s(summary.free_travel_time_s);
  message.set_vehicles(summary.vehicles);
  message.set_regime(static_cast<v1::Summary::Regime>(v1::Summary::FREE_FLOW +
                                                      static_cast<int>(summary.regime())));
  for (const Queue& queue : summary.queues) {
    v1::Queue& added = *message.add_queues();
    added.set_tail_m(queue.from_m);
    added.set_length_m(queue.to_m - queue.from_m);
  }
  return message;
}

Summary from_proto(const v1::Summary& message) {
  Summary summary{.length_m = message.length_m(),
                  .travel_time_s = message.travel_time_s(),
                  .free_travel_time_s = message.free_travel_time_s(),
                  .vehicles = message.vehicles()};
  for (const v1::Queue& queue : message.queues()) {
    summary.queues.push_back({queue.tail_m(), queue.tail_m() + queue.length_m()});
  }
  return summary;
}

}  // namespace tailback

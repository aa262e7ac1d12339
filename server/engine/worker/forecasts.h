#pragma once

#include <functional>

#include "server/engine/worker/partition.h"

// Looking ahead. The worker only copies the road; what is returned does the work, on any thread.

namespace tailback::server {

std::function<v1::ForecastResponse()> prepare(Partition& partition,
                                              const v1::ForecastRequest& request);
/// For the present.
std::function<v1::GetTravelTimesResponse()> prepare(Partition& partition,
                                                    const v1::GetTravelTimesRequest& request);

}  // namespace tailback::server

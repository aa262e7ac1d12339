#pragma once

#include "tailback/v1/outlook.pb.h"

namespace tailback {

/// The vehicle-hours that a jam lost beyond the usual day's; all of them where that is unknown.
float excess_veh_h(const v1::Jam& jam);

/// Keeps the ten with the largest excess, worst first. Those that could not be compared with the
/// usual day may be everyday jams, so ten of them follow in a ranking of their own.
void keep_worst(google::protobuf::RepeatedPtrField<v1::Jam>& jams);

/// Sorts the corridors by their delay, and lists their bottlenecks anew.
void rank(v1::NetworkReport& network);

}  // namespace tailback

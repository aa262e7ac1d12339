#pragma once

#include <string>

#include "clients/cpp/client.h"

// Corridors "c0", "c1" and so on, of three-lane stations that are 600 m apart and report each 30 s.

namespace tailback::load {

std::string corridors_config(int corridors, int stations);

/// A third of each road is in stop-and-go traffic, whose waves run upstream.
void add_readings(int corridor, int stations, int round, v1::IngestRequest& batch);

/// The rounds from `first` up to but without `end`. Returns once all is acknowledged.
void feed_corridors(const client::Client& client, int corridors, int stations, int first, int end);

}  // namespace tailback::load

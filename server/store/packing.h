#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/outlook/coarse_means.h"
#include "tailback/v1/estimate.pb.h"

// How history is written. Profiles are smooth, so each value is stored as its difference from what
// its neighbours foretell, in as many half bytes as that needs. A general compressor finds little
// in so few bytes.

namespace tailback::server {

/// Without the segment's id. `unpack_estimate` gives back every bit.
std::string pack(v1::Estimate estimate);
/// Also reads a plain v1::Estimate, as format 1 has it. Throws StoreError for other bytes.
v1::Estimate unpack_estimate(const std::string& segment, std::string_view bytes);

/// To 0.1 veh/km, 0.5 km/h, a metre and a hundredth of a second.
std::string pack(const std::vector<CoarseMean>& means);
std::vector<CoarseMean> unpack_means(std::string_view bytes);

}  // namespace tailback::server

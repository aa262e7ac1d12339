#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace tailback {

/// For people, where the counts of two stations differ by more than loops usually err.
/// `net_inflow_share` is that of the Profile between them.
std::optional<std::string> ramp_note(std::string_view inlet, std::string_view outlet,
                                     double net_inflow_share);

}  // namespace tailback

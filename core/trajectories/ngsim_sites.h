#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/segment/segment_config.h"
#include "core/trajectories/window.h"

// What is known about the four NGSIM sites: i-80, us-101, lankershim and peachtree.

namespace tailback {

/// The usual spelling: "I80" is "i-80".
std::string site_name(std::string_view written);

/// The site at these Global_X and Global_Y, in feet, or else the one filmed on the day of this
/// Unix time. Empty if there is none.
std::string site_at(double global_x, double global_y, double unix_s);

/// Whether it is a street with signals and two-way traffic.
bool is_arterial(std::string_view site);

/// The site's wall clock at this Unix time, as HH:MM, if that is a day on which it was filmed.
std::optional<std::string> site_clock(std::string_view site, double unix_s);

/// The part of the site's recordings that can be trusted; nothing is set where none is known.
WindowRequest preset_window(std::string_view site);

SegmentConfig site_segment(std::string_view site, const Window& window);

}  // namespace tailback

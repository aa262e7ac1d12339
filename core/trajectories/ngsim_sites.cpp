#include "core/trajectories/ngsim_sites.h"

#include <absl/strings/ascii.h>
#include <fmt/format.h>

#include <array>
#include <cmath>

namespace tailback {
namespace {

constexpr double kDay = 86400;

struct Site {
  std::string_view name;
  bool arterial;
  /// The local day of filming, counted from 1970, and the clock's offset on it.
  int day;
  int utc_offset_h;
};

constexpr auto kSites = std::to_array<Site>({{"i-80", false, 12886, -7},
                                             {"us-101", false, 12949, -7},
                                             {"lankershim", true, 12950, -7},
                                             {"peachtree", true, 13460, -5}});

/// Fitted with truth for the ensemble filter, on I-80 at 17:00. On US-101 at 8:05 nothing fits
/// clearly better than the defaults. Corrections along the road are left out, as they hold for one
/// window.
struct CalibratedSite {
  std::string_view name;
  double wave_speed_km_h;
  double lane_jam_density_veh_km;
  double relaxation_s;
};

constexpr auto kCalibratedSites = std::to_array<CalibratedSite>({{"i-80", 23.3, 108, 63.6}});

const Site* find_site(std::string_view name) {
  for (const Site& site : kSites) {
    if (letters_of(site.name) == letters_of(name)) return &site;
  }
  return nullptr;
}

std::optional<int> minute_of_day(const Site& site, double unix_s) {
  const double second = unix_s + 3600 * site.utc_offset_h - kDay * site.day;
  if (second < 0 || second >= kDay) return {};
  return static_cast<int>(second / 60);
}

}  // namespace

std::string site_name(std::string_view written) {
  const Site* site = find_site(written);
  return site ? std::string(site->name) : absl::AsciiStrToLower(std::string(written));
}

std::string site_at(double global_x, double global_y, double unix_s) {
  // The two Los Angeles sites lie side by side, so only the day tells them apart.
  if (std::hypot(global_x - 6'042'700, global_y - 2'134'000) < 3000) return "i-80";
  for (const Site& site : kSites) {
    if (minute_of_day(site, unix_s)) return std::string(site.name);
  }
  return "";
}

bool is_arterial(std::string_view site) {
  const Site* found = find_site(site);
  return found != nullptr && found->arterial;
}

std::optional<std::string> site_clock(std::string_view site, double unix_s) {
  const Site* found = find_site(site);
  const auto minute = found ? minute_of_day(*found, unix_s) : std::nullopt;
  if (!minute) return {};
  return fmt::format("{:02}:{:02}", *minute / 60, *minute % 60);
}

WindowRequest preset_window(std::string_view site) {
  // I-80 starts past the on-ramp, which is lane 7. US-101 leaves out its auxiliary lane and ramps.
  if (site == "i-80") return {103, 491, 120, 825, {1, 2, 3, 4, 5, 6}};
  if (site == "us-101") return {.start_s = 120, .end_s = 825, .lanes = {1, 2, 3, 4, 5}};
  return {};
}

SegmentConfig site_segment(std::string_view site, const Window& window) {
  SegmentConfig segment{.id = site.empty() ? "ngsim" : letters_of(site),
                        .length_m = window.length_m(),
                        .lanes = static_cast<int>(window.lanes.size())};
  for (const CalibratedSite& fit : kCalibratedSites) {
    if (fit.name != site) continue;
    segment.relaxation_s = fit.relaxation_s;
    segment.diagram.wave_speed_km_h = fit.wave_speed_km_h;
    segment.diagram.jam_density_veh_km = fit.lane_jam_density_veh_km * segment.lanes;
  }
  return segment;
}

}  // namespace tailback

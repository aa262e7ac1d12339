#include "core/feeds/internal/direction.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/corridor/globe.h"
#include "core/text/column_names.h"

namespace tailback {
namespace {

using WordPair = std::pair<std::string_view, std::string_view>;

/// The side with rising positions first.
constexpr auto kSides = std::to_array<WordPair>({{"inner", "outer"},
                                                 {"clockwise", "anticlockwise"},
                                                 {"cw", "counterclockwise"},
                                                 {"cw", "ccw"},
                                                 {"outbound", "inbound"},
                                                 {"positive", "negative"}});

/// A road may run across its signed direction for long, so only one within 60 degrees of it tells.
constexpr double kTellingCosine = 0.5;
/// Where the ends lie nearer than this share of the way between them, the road is a ring.
constexpr double kStraightShare = 0.4;

/// Degrees from north for N, NB, north-east, northEastBound and their kin.
std::optional<double> bearing_of(std::string_view word) {
  constexpr auto kPoints = std::to_array<WordPair>({{"north", "n"},
                                                    {"northeast", "ne"},
                                                    {"east", "e"},
                                                    {"southeast", "se"},
                                                    {"south", "s"},
                                                    {"southwest", "sw"},
                                                    {"west", "w"},
                                                    {"northwest", "nw"}});
  const std::string letters = letters_of(word);
  std::optional<double> bearing;
  // The points in between come last, as their names start like a main one's.
  for (const int i : {0, 2, 4, 6, 1, 3, 5, 7}) {
    const auto [name, initials] = kPoints.at(i);
    if (letters.starts_with(name) || letters == initials || letters == std::string(initials) + 'b')
      bearing = 45 * i;
  }
  return bearing;
}

/// The medians of each value, which a few wrong coordinates do not move.
std::pair<double, MapPoint> middle_of(std::span<const FeedStation* const> sites) {
  const auto median = [&](std::optional<double> FeedStation::*value) {
    std::vector<double> values;
    for (const FeedStation* site : sites) values.push_back((site->*value).value_or(0));
    std::ranges::sort(values);
    return values[values.size() / 2];
  };
  return {median(&FeedStation::position_m),
          {median(&FeedStation::latitude), median(&FeedStation::longitude)}};
}

/// The cosine between the bearing and the way in which positions rise, if coordinates show that.
std::optional<double> rise_towards(double bearing_deg, std::span<const FeedStation* const> sites) {
  std::vector<const FeedStation*> located;
  std::ranges::copy_if(sites, std::back_inserter(located),
                       [](const FeedStation* site) { return site->latitude.has_value(); });
  if (located.size() < 2) return std::nullopt;
  const std::size_t end_size = std::clamp<std::size_t>(located.size() / 3, 1, 5);
  const auto [low_m, low] = middle_of(std::span(located).first(end_size));
  const auto [high_m, high] = middle_of(std::span(located).last(end_size));
  const Vector3 rise = on_globe(high) - on_globe(low);
  if (rise.length() <= kStraightShare * (high_m - low_m) || high_m == low_m) return std::nullopt;
  return rise.dot(heading_at(low, bearing_deg)) / rise.length();
}

}  // namespace

bool is_compass_word(std::string_view word) { return bearing_of(word).has_value(); }

void set_direction(FeedStation& station, std::string_view word) {
  const std::string letters = letters_of(word);
  std::optional<bool> falls;
  if (const auto bearing = bearing_of(word)) falls = *bearing > 90 && *bearing < 315;
  for (const auto& [rising, falling] : kSides) {
    if (letters.starts_with(rising) || letters.starts_with(falling))
      falls = letters.starts_with(falling);
  }
  if (falls) station.side = word;
  if (letters == "rising" || letters == "increasing") falls = false;
  if (letters == "falling" || letters == "decreasing") falls = true;
  if (!falls) return;
  station.direction_known = true;
  station.counts_down = *falls;
}

bool positions_fall(const std::string& road, std::span<const FeedStation* const> sites,
                    FeedNotes& notes) {
  const auto is_sure = [](const FeedStation* s) { return s->direction_known && s->side.empty(); };
  if (const auto sure = std::ranges::find_if(sites, is_sure); sure != sites.end())
    return (*sure)->counts_down;
  const auto named = std::ranges::find_if(sites, &FeedStation::direction_known);
  if (named == sites.end()) {
    if (std::ranges::any_of(sites, &FeedStation::counts_down)) return true;
    notes.count(
        "Roads on which traffic is taken to run towards rising positions; --reverse ROAD turns one "
        "round, and --positions-fall all",
        road);
    return false;
  }
  const bool by_convention = (*named)->counts_down;
  const auto bearing = bearing_of((*named)->side);
  const auto rise = bearing ? rise_towards(*bearing, sites) : std::nullopt;
  if (!rise || std::abs(*rise) < kTellingCosine) {
    notes.count(
        fmt::format("Roads whose positions are taken to rise {}; --reverse ROAD turns one round",
                    bearing ? "northwards and eastwards"
                            : "on the inner, clockwise, outbound or positive side"),
        road);
    return by_convention;
  }
  const bool falls = *rise < 0;
  if (falls != by_convention)
    notes.count("Roads whose coordinates show that positions rise southwards or westwards", road);
  return falls;
}

}  // namespace tailback

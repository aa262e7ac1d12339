#pragma once

#include <iosfwd>
#include <span>
#include <vector>

#include "core/feeds/feed_file.h"

namespace tailback {

/// Lanes of one interval together, as a total. The flow is unknown if that of
/// any part is. The speed is the flow-weighted harmonic mean of the parts that have one.
StationReading total_of(std::span<const StationReading> parts);
/// The same for classes of vehicle. At least half of the vehicles must have a speed: that of the
/// lorries alone is not the traffic's.
StationReading total_of_classes(std::span<const StationReading> classes);

/// One total for each station and interval of readings that are in a feed's order. Nothing is
/// filled in: where a lane that has readings at other times has none, the total has no values.
std::vector<StationReading> station_totals(std::span<const StationReading> readings);

/// Takes out of the readings what a corridor would refuse, or leave out as impossible. It is
/// counted in the notes that are returned.
FeedNotes screen_readings(Feed& feed, std::span<const CorridorConfig> corridors);

/// A table of `station_totals`. The corridors, where they have a station, say where it is.
/// Returns the number of rows.
std::size_t write_totals(std::ostream& out, const Feed& feed,
                         std::span<const CorridorConfig> corridors);

}  // namespace tailback

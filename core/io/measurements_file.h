#pragma once

#include <iosfwd>
#include <span>
#include <string>
#include <vector>

#include "core/segment/measurement.h"
#include "core/text/read_options.h"

namespace tailback {

class Table;

/// Sorted by time, then segment. Doubled rows are dropped; doubles that disagree are an error.
/// Whether the values are possible is the Timeline's to judge.
std::vector<SegmentMeasurement> read_measurements(const std::string& path,
                                                  const ReadOptions& options = {});

/// With `surely`, only a header with both flows, which no other kind of table has.
bool find_measurements_header(Table& table, bool surely = false);
/// After `find_measurements_header`. `unnamed` is the id where the file has no segment column.
std::vector<SegmentMeasurement> read_measurements(Table& table, const std::string& unnamed = "");

/// Every value reads back exactly.
void write_measurements(std::ostream& out, std::span<const SegmentMeasurement> measurements);

}  // namespace tailback

#pragma once

#include <iosfwd>
#include <span>
#include <string>
#include <vector>

#include "core/io/read_options.h"
#include "core/segment/measurement.h"

namespace tailback {

class Table;

/// Sorted by time, then segment. Doubled rows are dropped; doubles that disagree are an error.
/// Whether the values are possible is the Timeline's to judge.
std::vector<SegmentMeasurement> read_measurements(const std::string& path,
                                                  const ReadOptions& options = {});

bool find_measurements_header(Table& table);
/// After `find_measurements_header`. `unnamed` is the id where the file has no segment column.
std::vector<SegmentMeasurement> read_measurements(Table& table, const std::string& unnamed = "");

/// Every value reads back exactly.
void write_measurements(std::ostream& out, std::span<const SegmentMeasurement> measurements);

}  // namespace tailback

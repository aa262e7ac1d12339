#pragma once

#include <string>

#include "tailback/v1/outlook.pb.h"

// A report as a file, for the command line and the server alike.

namespace tailback {

/// One figure in each row, so that a pivot table takes it: `section,item,measure,value`.
std::string report_csv(const v1::Report& report);
/// The same, with `corridor` as a first column.
std::string report_csv(const v1::NetworkReport& report);

/// One page that needs no other file. It shows the report's picture, if that has one.
std::string report_html(const v1::Report& report);
std::string report_html(const v1::NetworkReport& report);

/// HH:MM for seconds after midnight.
std::string time_of_day_text(double seconds);
/// On the zone's clocks; or seconds, where the feed's clock is not Unix time.
std::string moment_text(const std::string& zone, double time_s);
/// The same for a message, with the zone's name. Empty is UTC.
std::string zoned_moment_text(const std::string& zone, double time_s);
/// A sentence on which times count, after a space. Empty if all do.
std::string counted_text(const v1::Report::Counted& counted);

}  // namespace tailback

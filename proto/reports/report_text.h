#pragma once

#include <string>

#include "tailback/v1/outlook.pb.h"

// A report as a file, for the command line and the server alike.

namespace tailback {

/// The seconds that each row of a report's travel times stands for.
inline constexpr int kTimeOfDayStep = 900;

/// One figure in each row, so that a pivot table takes it: `section,item,measure,value`.
std::string report_csv(const v1::Report& report);

/// One page that needs no other file. It shows the report's picture, if that has one.
std::string report_html(const v1::Report& report);

/// HH:MM for seconds after midnight.
std::string time_of_day_text(double seconds);
/// In the report's zone; or seconds, where the feed's clock is not Unix time.
std::string moment_text(const v1::Report& report, double time_s);

}  // namespace tailback

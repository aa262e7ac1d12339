#pragma once

#include <iosfwd>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "core/segment/estimate.h"
#include "core/text/read_options.h"

namespace tailback {

void write_estimates_header(std::ostream& out);
/// One row for each cell. Every value reads back exactly.
void write_estimate(std::ostream& out, std::string_view segment, const Estimate& estimate);

/// By segment id, each in the order of time. The cells of an estimate must be equal and start at 0.
std::map<std::string, std::vector<Estimate>> read_estimates(const std::string& path,
                                                            const ReadOptions& options = {});

}  // namespace tailback

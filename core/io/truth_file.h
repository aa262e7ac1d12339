#pragma once

#include <iosfwd>
#include <span>
#include <string>
#include <vector>

#include "core/segment/truth.h"
#include "core/text/read_options.h"

namespace tailback {

/// Sorted by time, then place, without doubled rows.
std::vector<TruthCell> read_truth(const std::string& path, const ReadOptions& options = {});

void write_truth(std::ostream& out, std::span<const TruthCell> truth);

}  // namespace tailback

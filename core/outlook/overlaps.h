#pragma once

#include <algorithm>
#include <cstddef>

namespace tailback {

/// Calls `visit` with each of `count` equal parts that [from, to) overlaps, and by how much.
template <class Visit>
void for_overlaps(double from, double to, double width, std::size_t count, Visit visit) {
  const auto first = static_cast<std::size_t>(std::clamp<double>(from / width, 0, count));
  for (std::size_t i = first; i < count && i * width < to; ++i) {
    const double overlap = std::min(to, (i + 1) * width) - std::max(from, i * width);
    if (overlap > 0) visit(i, overlap);
  }
}

}  // namespace tailback

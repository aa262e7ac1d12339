#include "core/text/suggestion.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <numeric>
#include <utility>
#include <vector>

namespace tailback {
namespace {

constexpr std::size_t kMostListed = 20;

std::size_t edit_distance(std::string_view a, std::string_view b) {
  const auto lower = [](unsigned char letter) { return std::tolower(letter); };
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 0; i < a.size(); ++i) {
    std::size_t diagonal = std::exchange(row[0], i + 1);
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replace = diagonal + (lower(a[i]) == lower(b[j]) ? 0 : 1);
      diagonal = std::exchange(row[j + 1], std::min({replace, row[j] + 1, row[j + 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

std::string suggest(std::string_view unknown, std::span<const std::string> known) {
  if (known.empty()) return "there are none";
  const auto distance = [unknown](const std::string& name) -> std::size_t {
    // The usual slip is to leave the unit off.
    const bool lacks_unit = name.starts_with(std::string(unknown) + '_');
    return lacks_unit ? 1 : edit_distance(unknown, name);
  };
  const std::string& nearest = *std::ranges::min_element(known, {}, distance);
  if (distance(nearest) <= std::max<std::size_t>(2, unknown.size() / 3)) {
    return fmt::format("did you mean {:?}?", nearest);
  }
  const auto listed = known.first(std::min(known.size(), kMostListed));
  return fmt::format("known are {}{}", fmt::join(listed, ", "),
                     listed.size() < known.size() ? ", ..." : "");
}

}  // namespace tailback

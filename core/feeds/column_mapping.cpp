#include "core/feeds/column_mapping.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/text/column_names.h"
#include "core/text/suggestion.h"

namespace tailback {
namespace {

/// Takes each "lane2" or "lane_2" out of the name, and gives the last number.
std::optional<int> take_number(std::string& name, std::string_view word) {
  std::optional<int> number;
  for (std::size_t at = 0; name.size() < 100 && (at = name.find(word, at)) != name.npos;) {
    const std::size_t first = at + word.size() + (name[at + word.size()] == '_' ? 1 : 0);
    const std::size_t end =
        std::min({name.find_first_not_of("0123456789", first), name.size(), first + 3});
    if (end == first || (at > 0 && name[at - 1] != '_')) {
      ++at;
      continue;
    }
    number = std::stoi(name.substr(first, end - first));
    name = normal_name(name.substr(0, at) + '_' + name.substr(end));
    at = 0;
  }
  return number;
}

}  // namespace

PartName::PartName(std::string_view heading)
    : quantity(normal_name(heading)),
      lane(take_number(quantity, "lane")),
      vehicle_class(take_number(quantity, "class")) {}

void require_known_names(const Table& table, Table::Names names) {
  for (const auto& [name, heading] : table.options().columns) {
    const auto is_among = [quantity = PartName(name).quantity](Table::Names known) {
      return std::ranges::any_of(known, [&](std::string_view ours) {
        return unit_factor(quantity, ours) > 0 || quantity == stem_of(ours);
      });
    };
    if (is_among(names) ||
        (table.options().on_column &&
         (is_among(kReadingColumns) || is_among(kSiteColumns) || is_among(kProbeColumns)))) {
      continue;
    }
    table.fail_file(
        fmt::format("--column {}: unknown name or unit; {}", name,
                    suggest(name, std::vector<std::string>(names.begin(), names.end()))));
  }
}

}  // namespace tailback

#include "server/replication/log/comparison.h"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

namespace tailback::server {
namespace {

struct MarkPair {
  v1::Mark own;
  v1::Mark other;

  bool entries_agree() const { return own.entries() == other.entries(); }
  bool agree() const { return entries_agree() && own.results() == other.results(); }
};

/// Those of the latest position up to `position` at which both have one.
std::optional<MarkPair> common_marks(const MarkUpTo& own, const MarkUpTo& other,
                                     std::uint64_t position) {
  for (;;) {
    const auto ours = own(position);
    const auto theirs = ours ? other(ours->position()) : std::nullopt;
    if (!theirs || theirs->position() > ours->position()) return std::nullopt;
    if (theirs->position() == ours->position()) return MarkPair{*ours, *theirs};
    position = theirs->position();
  }
}

}  // namespace

std::string Difference::text() const {
  return fmt::format("{}: {}",
                     first == last ? fmt::format("from entry {} on", first)
                                   : fmt::format("from an entry between {} and {} on", first, last),
                     is_of_results
                         ? "the same entries gave other results, as with another build or processor"
                         : "the log gave them different entries");
}

Finding compare_marks(const MarkUpTo& own, const MarkUpTo& other) {
  std::optional<MarkPair> differing = common_marks(own, other, INT64_MAX);
  if (!differing) return {};
  if (differing->agree()) return Agreement{differing->own.position()};
  std::uint64_t first = 1;
  for (std::uint64_t low = 0; low < differing->own.position();) {
    const std::uint64_t middle = low + (differing->own.position() - low) / 2;
    const std::optional<MarkPair> marks = common_marks(own, other, middle);
    if (marks && !marks->agree()) {
      differing = marks;
      continue;
    }
    if (marks) first = marks->own.position() + 1;
    low = middle + 1;
  }
  return Difference{first, std::max(first, differing->own.position()), differing->entries_agree()};
}

bool outranks(const v1::Introduction& one, const v1::Introduction& other) {
  // What clients have seen counts most, and then what feeders were promised.
  const auto rank = [](const v1::Introduction& replica) {
    return std::tuple(!replica.stands_aside(), !replica.is_starting(), replica.allies(),
                      replica.holds_more(), !replica.is_stopped(), replica.subject());
  };
  return rank(one) > rank(other);
}

}  // namespace tailback::server

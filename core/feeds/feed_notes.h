#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tailback {

struct FeedNote {
  /// The same for every occurrence.
  std::string text;
  /// 0 for a plain statement.
  std::size_t count = 0;
  std::string first;

  /// For people: "text (12, the first: ...)".
  std::string line() const;
};

/// What a reader assumed or left out: one note for each cause, however often it occurs.
class FeedNotes {
 public:
  void say(std::string_view text);
  void count(std::string_view text, std::string_view example);
  void add(const FeedNotes& others);

  const std::vector<FeedNote>& all() const { return notes_; }

 private:
  FeedNote& note(std::string_view text);

  std::vector<FeedNote> notes_;
};

/// For the zone that `Table::assumed_zone` gives.
std::string zone_note(std::string_view zone);

}  // namespace tailback

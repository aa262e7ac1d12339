#include "core/feeds/feed_notes.h"

#include <fmt/format.h>

#include <algorithm>

namespace tailback {

std::string FeedNote::line() const {
  if (count == 0) return text;
  // The example comes from a file, and must not break the line.
  std::string example = first;
  std::ranges::replace_if(
      example, [](unsigned char c) { return c < ' ' || c == 0x7f; }, '?');
  if (count == 1) return fmt::format("{} ({})", text, example);
  return fmt::format("{} ({}, the first: {})", text, count, example);
}

FeedNote& FeedNotes::note(std::string_view text) {
  const auto found = std::ranges::find(notes_, text, &FeedNote::text);
  return found != notes_.end() ? *found : notes_.emplace_back(FeedNote{std::string(text)});
}

void FeedNotes::say(std::string_view text) { note(text); }

void FeedNotes::count(std::string_view text, std::string_view example) {
  constexpr std::size_t kLongestExample = 400;
  FeedNote& counted = note(text);
  if (counted.count++ == 0) counted.first = example.substr(0, kLongestExample);
}

void FeedNotes::add(const FeedNotes& others) {
  for (const FeedNote& other : others.notes_) {
    FeedNote& own = note(other.text);
    if (own.count == 0) own.first = other.first;
    own.count += other.count;
  }
}

std::string zone_note(std::string_view zone) {
  return fmt::format("Dates without an offset are taken to be in {}; --time-zone names another",
                     zone);
}

}  // namespace tailback

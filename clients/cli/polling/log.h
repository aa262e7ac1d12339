#pragma once

#include <fmt/chrono.h>

#include <algorithm>
#include <ctime>
#include <iostream>
#include <set>
#include <string>

#include "core/feeds/feed_notes.h"

namespace tailback::cli {

/// The lines on stderr of a command that runs for months.
class PollLog {
 public:
  /// Whatever `text` quotes, it stays one line.
  static void line(std::string text) {
    std::ranges::replace_if(
        text, [](unsigned char c) { return c < ' ' || c == 0x7f; }, ' ');
    std::cerr << fmt::format("{:%FT%TZ} {}\n", fmt::gmtime(std::time(nullptr)), text);
  }

  void once(const std::string& text) {
    if (told_.insert(text).second) line(text);
  }

  /// Each cause is told when it first occurs.
  void notes(const FeedNotes& notes) {
    for (const FeedNote& note : notes.all()) {
      if (told_.insert(note.text).second) line("Note: " + note.line() + '.');
    }
  }

 private:
  std::set<std::string> told_;
};

}  // namespace tailback::cli

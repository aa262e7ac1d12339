#pragma once

#include <chrono>
#include <functional>
#include <vector>

#include "clients/cli/input/feed.h"
#include "clients/cli/polling/log.h"
#include "clients/cli/polling/source.h"

namespace tailback::cli {

/// A feed's source and those of its site tables, which it keeps up to date.
class LiveFeed {
 public:
  LiveFeed(const std::string& address, const DownloadOptions& download, FeedFlags flags,
           ReadOptions read, std::vector<CorridorConfig> configured);

  /// Hands over each file that is new, and returns how many there were. Throws if the source
  /// fails; one bad file in a folder is only logged.
  std::size_t fetch(const std::function<void(Feed, const std::string& name)>& take);
  /// Those that the last file was read with.
  const std::shared_ptr<const Sites>& sites() const { return options_.sites; }
  bool is_local() const { return source_.is_local(); }

 private:
  using Clock = std::chrono::steady_clock;

  /// Returns whether they have changed. Throws only while there are none to go on with.
  bool refresh_sites(bool at_any_cost);
  Feed read(const SiteFile& file);

  Source source_;
  FeedFlags flags_;
  ReadOptions read_;
  std::vector<CorridorConfig> configured_;
  std::vector<Source> site_sources_;
  /// Site tables in the watched folder.
  std::set<std::string> found_tables_;
  /// Its sites are null until they have been read.
  FeedOptions options_;
  bool sites_changed_ = true;
  bool sites_failed_ = false;
  Clock::time_point sites_checked_;
  std::optional<std::size_t> unmatched_;
};

}  // namespace tailback::cli

#include "clients/cli/polling/live_feed.h"

#include <utility>

namespace tailback::cli {
namespace {

/// For a site table that has to be downloaded whole to tell whether it has changed.
constexpr std::chrono::hours kSitesLifetime{1};

}  // namespace

LiveFeed::LiveFeed(const std::string& address, const DownloadOptions& download, FeedFlags flags,
                   ReadOptions read, std::vector<CorridorConfig> configured)
    : source_(address, download),
      flags_(std::move(flags)),
      read_(std::move(read)),
      configured_(std::move(configured)) {
  read_.most_bytes = download.max_mb * 1e6;
  // A live source cannot be asked to mend a doubled site.
  flags_.options.keep_first = true;
  for (const std::string& sites : flags_.sites) site_sources_.emplace_back(sites, download);
}

bool LiveFeed::refresh_sites(bool at_any_cost) {
  at_any_cost = std::exchange(sites_failed_, false) || at_any_cost || !options_.sites ||
                Clock::now() - sites_checked_ > kSitesLifetime;
  if (at_any_cost) sites_checked_ = Clock::now();
  bool reading = false;
  try {
    std::erase_if(found_tables_, [](auto& path) { return !std::filesystem::exists(path); });
    std::vector<SiteFile> files;
    for (const std::string& path : found_tables_) files.push_back({path});
    for (std::size_t i = 0; i < site_sources_.size(); ++i) {
      Source& source = site_sources_[i];
      if ((at_any_cost || source.is_cheap()) && !source.news().empty()) sites_changed_ = true;
      for (SiteFile& file : source.files()) {
        const bool in_folder = source.is_local() && file.path != flags_.sites[i];
        if (!in_folder || is_site_table(file.path, read_)) files.push_back(std::move(file));
      }
    }
    if (!std::exchange(sites_changed_, false) && options_.sites) return false;
    reading = true;
    options_ = feed_options(flags_, files, read_, configured_);
    if (!files.empty()) {
      PollLog::line(
          fmt::format("Read the site tables: {} sites.", options_.sites->stations.size()));
    }
    return true;
  } catch (const std::runtime_error& error) {
    sites_failed_ = true;
    if (reading) std::ranges::for_each(site_sources_, &Source::forget);
    if (!options_.sites) throw;
    PollLog::line(fmt::format("Keeping the old site tables: {}.", error.what()));
    return false;
  }
}

Feed LiveFeed::read(const SiteFile& file) {
  ReadOptions named = read_;
  named.name = file.name;
  Feed feed = read_feed(file.path, named, options_);
  // More sites than before that the tables do not know: the agency has published new ones.
  if (feed.unmatched > unmatched_.value_or(feed.unmatched) && refresh_sites(true)) {
    feed = read_feed(file.path, named, options_);
  }
  unmatched_ = feed.unmatched;
  return feed;
}

std::size_t LiveFeed::fetch(const std::function<void(Feed, const std::string&)>& take) {
  refresh_sites(false);
  std::vector<SiteFile> files = source_.news();
  const auto is_table = [&](const SiteFile& file) {
    if (!is_local() || !is_site_table(file.path, read_)) return false;
    found_tables_.insert(file.path);
    return sites_changed_ = true;
  };
  if (std::erase_if(files, is_table) > 0) refresh_sites(false);
  for (const SiteFile& file : files) {
    try {
      take(read(file), file.name.empty() ? file.path : file.name);
    } catch (const InputError& error) {
      if (is_local()) {
        PollLog::line(fmt::format("Passing over a file until it changes: {}.", error.what()));
        continue;
      }
      source_.forget();
      // If nothing in it could be matched, the site tables may be what is out of date.
      refresh_sites(true);
      throw;
    }
  }
  return files.size();
}

}  // namespace tailback::cli

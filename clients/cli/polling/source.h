#pragma once

#include <chrono>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "clients/cli/polling/download.h"
#include "core/feeds/sites.h"

namespace tailback::cli {

/// A URL, a file or a folder, which is looked at again and again.
class Source {
 public:
  Source(const std::string& address, const DownloadOptions& options);

  /// The files that are new or have changed since the last call. Throws if there is no telling.
  std::vector<SiteFile> news();
  /// All that the calls have found, and that were still there at the last.
  std::vector<SiteFile> files() const;
  /// After a download that could not be read, so that the next is not taken for a repeat.
  void forget();

  bool is_local() const { return !download_; }
  /// Whether `news` is next to free while there is none.
  bool is_cheap() const { return !download_ || download_->is_conditional(); }

 private:
  using Version = std::pair<std::filesystem::file_time_type, std::uintmax_t>;

  std::map<std::string, Version> look() const;

  std::string address_;
  std::optional<Download> download_;
  std::map<std::string, Version> seen_;
};

}  // namespace tailback::cli

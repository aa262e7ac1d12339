#include "clients/cli/polling/source.h"

#include <thread>

#include "core/base/error.h"

namespace tailback::cli {
namespace {

/// A file that has not changed for this long is taken to be whole.
constexpr std::chrono::seconds kSettled{1};

}  // namespace

Source::Source(const std::string& address, const DownloadOptions& options) : address_(address) {
  if (is_url(address)) download_.emplace(address, options);
}

std::map<std::string, Source::Version> Source::look() const {
  std::map<std::string, Version> versions;
  for (const std::string& file : files_at(address_)) {
    std::error_code error;
    const auto written = std::filesystem::last_write_time(file, error);
    if (!error) versions[file] = {written, std::filesystem::file_size(file, error)};
    if (error && file == address_) throw InputError("cannot read " + file + ": " + error.message());
  }
  return versions;
}

std::vector<SiteFile> Source::news() {
  if (download_) return download_->refresh() ? files() : std::vector<SiteFile>();
  const auto first_look = look();
  std::erase_if(seen_, [&](const auto& entry) { return !first_look.contains(entry.first); });
  const auto is_new = [&](const auto& entry) {
    const auto known = seen_.find(entry.first);
    return known == seen_.end() || known->second != entry.second;
  };
  if (std::ranges::none_of(first_look, is_new)) return {};
  std::this_thread::sleep_for(kSettled);
  std::vector<SiteFile> files;
  for (const auto& entry : look()) {
    const auto before = first_look.find(entry.first);
    if (before == first_look.end() || *before != entry || !is_new(entry)) continue;
    seen_[entry.first] = entry.second;
    files.push_back({entry.first});
  }
  return files;
}

std::vector<SiteFile> Source::files() const {
  if (download_ && download_->has_copy()) return {{download_->path(), download_->name()}};
  std::vector<SiteFile> files;
  files.reserve(seen_.size());
  for (const auto& entry : seen_) files.push_back({entry.first});
  return files;
}

void Source::forget() {
  if (download_) download_->forget();
}

}  // namespace tailback::cli

#pragma once

#include <chrono>
#include <cstdio>
#include <memory>
#include <stdexcept>
#include <string>

namespace tailback::cli {

struct DownloadOptions {
  /// Holds USER:PASSWORD. Both files are read for each request, so they can be replaced.
  std::string user_file;
  /// Holds a `Name: value` on each line.
  std::string header_file;
  /// The URL to whose scheme, host and port the credentials belong. No other is sent them.
  std::string trusted_url;
  double timeout_s = 60;
  double max_mb = 1000;
  /// Holds the authorities to trust. Empty is the system's.
  std::string ca_file;
};

/// The longest Retry-After that is honoured in full, in seconds.
inline constexpr double kLongestAskedS = 3600;

/// Its message has no credentials.
class DownloadError : public std::runtime_error {
 public:
  explicit DownloadError(const std::string& message, double retry_after_s = 0)
      : std::runtime_error(message), retry_after_s_(retry_after_s) {}

  /// How long the agency asked to be left alone.
  double retry_after_s() const { return retry_after_s_; }

 private:
  double retry_after_s_;
};

bool is_url(const std::string& text);

/// Keeps a copy of what is at a URL, in a temporary file that has no name.
class Download {
 public:
  /// Throws UsageError unless it is a URL of HTTP or HTTPS.
  Download(std::string url, DownloadOptions options);

  /// Returns whether the copy has changed. Throws DownloadError, and then the old copy stays. While
  /// the agency has asked to be left alone, a copy counts as unchanged.
  bool refresh();
  /// So that the next refresh counts as a change, whatever it brings.
  void forget();

  /// Whether a refresh costs nothing while there is no change.
  bool is_conditional() const { return !condition_.empty(); }
  bool has_copy() const { return copy_ != nullptr; }
  std::string path() const;
  /// The host and the file's name: any other part of a URL may hold a key.
  const std::string& name() const { return name_; }

 private:
  using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;
  struct Answer;

  Answer request(const std::string& url) const;

  std::string url_;
  DownloadOptions options_;
  std::string name_;
  File copy_{nullptr, std::fclose};
  /// The header that asks for the body only if it is not the copy.
  std::string condition_;
  std::uint64_t digest_ = 0;
  std::chrono::steady_clock::time_point not_before_;
};

}  // namespace tailback::cli

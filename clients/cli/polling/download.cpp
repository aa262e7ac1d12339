#include "clients/cli/polling/download.h"

#include <curl/curl.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <boost/algorithm/string.hpp>
#include <cmath>
#include <cstring>
#include <filesystem>

#include "clients/cli/commands/command.h"
#include "core/text/small_file.h"

namespace tailback::cli {
namespace {

constexpr int kMostRedirects = 5;
constexpr long kOk = 200;
constexpr long kNotModified = 304;

/// Empty if the URL has no such part, or is none.
std::string part_of(const std::string& url, CURLUPart part) {
  const std::unique_ptr<CURLU, void (*)(CURLU*)> parsed(curl_url(), curl_url_cleanup);
  char* text = nullptr;
  if (curl_url_set(parsed.get(), CURLUPART_URL, url.c_str(), 0) != CURLUE_OK ||
      curl_url_get(parsed.get(), part, &text, CURLU_DEFAULT_PORT) != CURLUE_OK) {
    return "";
  }
  const std::unique_ptr<char, void (*)(void*)> owned(text, curl_free);
  return text;
}

std::string origin_of(const std::string& url) {
  return fmt::format("{}://{}:{}", part_of(url, CURLUPART_SCHEME), part_of(url, CURLUPART_HOST),
                     part_of(url, CURLUPART_PORT));
}

std::FILE* nameless_file() {
  std::string path = std::filesystem::temp_directory_path() / "tailback-XXXXXX";
  const int descriptor = ::mkostemp(path.data(), O_CLOEXEC);
  if (descriptor < 0) {
    throw DownloadError(fmt::format("cannot write {}: {}", path, std::strerror(errno)));
  }
  ::unlink(path.c_str());
  return ::fdopen(descriptor, "wb");
}

std::vector<std::string> headers_in(const std::string& file) {
  std::vector<std::string> lines;
  const std::string text = read_small_file(file);
  boost::split(lines, text, [](char c) { return c == '\n'; });
  for (std::string& line : lines) boost::trim(line);
  std::erase(lines, "");
  for (const std::string& line : lines) {
    if (line.find(':') >= line.find(' ') || line.starts_with(':')) {
      throw DownloadError(fmt::format("{}: each line must be like Name: value", file));
    }
  }
  return lines;
}

std::string header_of(CURL* curl, const char* name) {
  curl_header* header = nullptr;
  return curl_easy_header(curl, name, 0, CURLH_HEADER, -1, &header) == CURLHE_OK ? header->value
                                                                                 : "";
}

}  // namespace

struct Download::Answer {
  File body{nameless_file(), std::fclose};
  double bytes_left = 0;
  /// FNV-1a, which goes on from one piece of the body to the next.
  std::uint64_t digest = 0xcbf29ce484222325;
  long status = 0;
  std::string redirect;
  std::string condition;
  double retry_after_s = 0;

  static std::size_t take(char* bytes, std::size_t /*one*/, std::size_t count, void* data) {
    Answer& answer = *static_cast<Answer*>(data);
    answer.bytes_left -= static_cast<double>(count);
    for (const char byte : std::string_view(bytes, count)) {
      answer.digest = (answer.digest ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
    }
    return answer.bytes_left < 0 ? 0 : std::fwrite(bytes, 1, count, answer.body.get());
  }
};

bool is_url(const std::string& text) { return text.find("://") != std::string::npos; }

Download::Download(std::string url, DownloadOptions options)
    : url_(std::move(url)), options_(std::move(options)) {
  const std::string scheme = part_of(url_, CURLUPART_SCHEME);
  if (scheme != "http" && scheme != "https") {
    throw UsageError("an address must be a valid URL that starts with http:// or https://");
  }
  const std::string path = part_of(url_, CURLUPART_PATH);
  name_ = part_of(url_, CURLUPART_HOST) + path.substr(std::min(path.rfind('/'), path.size()));
}

Download::Answer Download::request(const std::string& url) const {
  const std::unique_ptr<CURL, void (*)(CURL*)> handle(curl_easy_init(), curl_easy_cleanup);
  CURL* curl = handle.get();
  Answer answer{.bytes_left = options_.max_mb * 1e6};
  if (curl == nullptr || !answer.body) throw std::bad_alloc();
  std::vector<std::string> lines;
  if (origin_of(url) == origin_of(options_.trusted_url)) {
    if (!options_.header_file.empty()) lines = headers_in(options_.header_file);
    if (!options_.user_file.empty()) {
      const std::string user = boost::trim_copy(read_small_file(options_.user_file));
      curl_easy_setopt(curl, CURLOPT_USERPWD, user.c_str());
    }
  }
  if (!condition_.empty()) lines.push_back(condition_);
  std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers(nullptr, curl_slist_free_all);
  for (const std::string& line : lines)
    headers.reset(curl_slist_append(headers.release(), line.c_str()));

  if (!options_.ca_file.empty()) {
    curl_easy_setopt(curl, CURLOPT_CAINFO, options_.ca_file.c_str());
    curl_easy_setopt(curl, CURLOPT_CAPATH, nullptr);
  }
  curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
  curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
  curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers.get());
  curl_easy_setopt(curl, CURLOPT_USERAGENT, "tailback");
  curl_easy_setopt(curl, CURLOPT_ACCEPT_ENCODING, "gzip");
  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, static_cast<long>(options_.timeout_s * 1000));
  curl_easy_setopt(curl, CURLOPT_MAXFILESIZE_LARGE, static_cast<curl_off_t>(answer.bytes_left));
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, Answer::take);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &answer);
  const CURLcode code = curl_easy_perform(curl);
  if (code == CURLE_FILESIZE_EXCEEDED || answer.bytes_left < 0) {
    throw DownloadError(
        fmt::format("{} is larger than {:g} MB (--max-mb)", name_, options_.max_mb));
  }
  if (code == CURLE_WRITE_ERROR || std::fflush(answer.body.get()) != 0) {
    throw DownloadError(fmt::format("cannot keep {} in the temporary folder; is it full?", name_));
  }
  // Unlike libcurl's longer message, this one never quotes the URL.
  if (code != CURLE_OK) {
    throw DownloadError(
        fmt::format("{}: {}{}", name_, curl_easy_strerror(code),
                    code == CURLE_PEER_FAILED_VERIFICATION ? "; see --feed-ca" : ""));
  }

  char* redirect = nullptr;
  curl_off_t retry_after_s = 0;
  curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &answer.status);
  curl_easy_getinfo(curl, CURLINFO_REDIRECT_URL, &redirect);
  curl_easy_getinfo(curl, CURLINFO_RETRY_AFTER, &retry_after_s);
  answer.redirect = redirect != nullptr ? redirect : "";
  answer.retry_after_s = static_cast<double>(retry_after_s);
  if (const std::string tag = header_of(curl, "ETag"); !tag.empty()) {
    answer.condition = "If-None-Match: " + tag;
  } else if (const std::string date = header_of(curl, "Last-Modified"); !date.empty()) {
    answer.condition = "If-Modified-Since: " + date;
  }
  return answer;
}

bool Download::refresh() {
  using Clock = std::chrono::steady_clock;
  if (has_copy() && Clock::now() < not_before_) return false;
  // libcurl would follow redirects too, but would take the headers along to any host.
  Answer answer = request(url_);
  for (int hops = 0; !answer.redirect.empty() && answer.status != kNotModified; ++hops) {
    if (hops == kMostRedirects) throw DownloadError(fmt::format("{}: too many redirects", name_));
    if (origin_of(url_).starts_with("https") && !origin_of(answer.redirect).starts_with("https")) {
      throw DownloadError(fmt::format("{} redirects from HTTPS to something less", name_));
    }
    answer = request(answer.redirect);
  }
  if (answer.status == kNotModified && is_conditional()) return false;
  if (answer.status != kOk) {
    not_before_ = Clock::now() +
                  std::chrono::seconds(std::lround(std::min(answer.retry_after_s, kLongestAskedS)));
    const bool refused = answer.status == 401 || answer.status == 403;
    throw DownloadError(fmt::format("{}: HTTP status {}{}", name_, answer.status,
                                    refused ? "; see --user-file and --header-file" : ""),
                        answer.retry_after_s);
  }
  condition_ = std::move(answer.condition);
  if (answer.digest == digest_) return false;
  digest_ = answer.digest;
  copy_ = std::move(answer.body);
  return true;
}

void Download::forget() {
  condition_.clear();
  digest_ = 0;
}

std::string Download::path() const {
  return fmt::format("/proc/self/fd/{}", ::fileno(copy_.get()));
}

}  // namespace tailback::cli

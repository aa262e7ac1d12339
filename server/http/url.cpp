#include "server/http/url.h"

#include <google/protobuf/stubs/common.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <utility>

#include "core/base/error.h"

namespace tailback::server {
namespace {

/// Removes and returns what comes before the first `separator`.
std::string_view take_until(std::string_view& text, char separator) {
  const std::string_view taken = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), taken.size() + 1));
  return taken;
}

std::string decode(std::string_view text, char plus_means) {
  std::string decoded;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '%') {
      decoded += text[i] == '+' ? plus_means : text[i];
      continue;
    }
    const std::string_view digits = text.substr(i + 1, 2);
    unsigned char byte = 0;
    if (std::from_chars(digits.begin(), digits.end(), byte, 16).ptr - digits.begin() != 2) {
      throw InputError("URL: a % must be followed by two hexadecimal digits");
    }
    decoded += static_cast<char>(byte);
    i += 2;
  }
  if (!google::protobuf::internal::IsStructurallyValidUTF8(decoded)) {
    throw InputError("URL: not UTF-8");
  }
  return decoded;
}

}  // namespace

Url parse_url(std::string_view target) {
  if (!target.starts_with('/')) throw InputError("URL: the path must start with /");
  std::string_view path = take_until(target, '?').substr(1);
  Url url;
  while (!path.empty()) url.path.push_back(decode(take_until(path, '/'), '+'));
  while (!target.empty()) {
    std::string_view pair = take_until(target, '&');
    std::string name = decode(take_until(pair, '='), ' ');
    if (!name.empty()) url.query[std::move(name)] = decode(pair, ' ');
  }
  return url;
}

std::string tile_origin(const std::string& url) {
  const std::size_t host = url.starts_with("https://") ? 8 : url.starts_with("http://") ? 7 : 0;
  const auto has = [&](const char* part) { return url.find(part) != std::string::npos; };
  if (host == 0 || !has("{z}") || !has("{x}") || !(has("{y}") || has("{-y}"))) return {};
  std::string name = url.substr(host, url.find('/', host) - host);
  const bool has_subdomains = name.starts_with("{s}.");
  if (has_subdomains) name.erase(0, 3);
  const auto fits = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '.' || c == '-' || c == ':';
  };
  if (name.empty() || !std::ranges::all_of(name, fits)) return {};
  return url.substr(0, host) + (has_subdomains ? "*" : "") + name;
}

}  // namespace tailback::server

#include "server/http/site_guard.h"

#include <algorithm>
#include <boost/algorithm/string/predicate.hpp>

namespace tailback::server {
namespace {

std::string_view without_port(std::string_view authority) {
  const std::size_t colon = authority.rfind(':');
  return authority.ends_with(']') ? authority : authority.substr(0, colon);
}

/// An address, or a name that nobody can register.
bool is_beyond_public_dns(std::string_view name) {
  return name.starts_with('[') || name.find_first_not_of("0123456789.") == std::string_view::npos ||
         name.find('.') == std::string_view::npos || name.ends_with(".localhost");
}

}  // namespace

std::optional<Failure> SiteGuard::check(const HttpRequest& request) const {
  const auto is_listed = [this](std::string_view authority) {
    return std::ranges::any_of(host_names, [authority](const std::string& name) {
      return boost::iequals(name, without_port(authority));
    });
  };
  if (distrusts_names && !is_beyond_public_dns(without_port(request.host)) &&
      !is_listed(request.host)) {
    return Failure{Code::kPermissionDenied,
                   "Host: the server does not know this name of its own; give it --http-host NAME"};
  }
  if (request.origin.empty()) return std::nullopt;
  const std::size_t scheme_end = request.origin.find("://");
  if (scheme_end != std::string::npos) {
    const std::string_view site = std::string_view(request.origin).substr(scheme_end + 3);
    if (boost::iequals(site, request.host) || is_listed(site)) return std::nullopt;
  }
  return Failure{Code::kPermissionDenied, "Origin: pages of other sites may not call this server"};
}

}  // namespace tailback::server

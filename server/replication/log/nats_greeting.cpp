#include "server/replication/log/nats_greeting.h"

#include <google/protobuf/struct.pb.h>
#include <google/protobuf/util/json_util.h>

namespace tailback::server {

HostAndPort address_in(std::string_view url) {
  for (const std::string_view lead : {"://", "@"}) {
    if (const std::size_t at = url.rfind(lead); at != std::string_view::npos)
      url.remove_prefix(at + lead.size());
  }
  url = url.substr(0, url.find('/'));
  const std::size_t colon = url.ends_with(']') ? std::string_view::npos : url.rfind(':');
  std::string_view host = url.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  return {std::string(host),
          colon == std::string_view::npos ? "4222" : std::string(url.substr(colon + 1))};
}

std::optional<std::string> splitting_version_in(std::string_view greeting) {
  constexpr std::string_view kLead = "INFO ";
  google::protobuf::Struct info;
  if (!greeting.starts_with(kLead) || !google::protobuf::util::JsonStringToMessage(
                                           std::string(greeting.substr(kLead.size())), &info)
                                           .ok()) {
    return std::nullopt;
  }
  const std::string version = (*info.mutable_fields())["version"].string_value();
  // 2.0 to 2.9.
  const bool splits = version.starts_with("2.") && version.find('.', 2) == 3;
  return splits ? std::optional(version) : std::nullopt;
}

}  // namespace tailback::server

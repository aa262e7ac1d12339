#pragma once

#include <string_view>

#include "server/http/message.h"

namespace tailback::server {

/// Whether a request with this Accept-Encoding header takes gzip.
bool accepts_gzip(std::string_view accept_encoding);

/// Leaves alone a body that is too short to gain from it.
HttpResponse gzipped(HttpResponse response);

}  // namespace tailback::server

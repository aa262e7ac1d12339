#pragma once

#include <string>

namespace tailback {

/// The id by which a request for a segment or a corridor finds its shard and its worker.
template <class Request>
const std::string& subject_of(const Request& request) {
  return request.segment().empty() ? request.corridor() : request.segment();
}

}  // namespace tailback

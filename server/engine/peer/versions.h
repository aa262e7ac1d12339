#pragma once

#include <span>
#include <string>
#include <vector>

#include "server/engine/publisher/queries.h"

// The publisher's part in keeping two replicas alike.

namespace tailback::server {

v1::ListVersionsResponse answer(const View& view, const v1::ListVersionsRequest& request);
v1::ExportResponse answer(const View& view, const v1::ExportRequest& request);

struct Comparison {
  /// Our own versions of what the peer has more of.
  std::vector<v1::Version> behind;
  /// Segments whose estimates differ from the peer's, and those whose estimates were seen to agree.
  std::vector<std::string> diverged;
  std::vector<std::string> agreed;
};

Comparison compare(const View& view, std::span<const v1::Version* const> peer);

SegmentImage image_of(const v1::Snapshot::Segment& segment);

}  // namespace tailback::server

#pragma once

#include <span>

#include "server/engine/changes.h"
#include "tailback/v1/log.pb.h"

// What replicas compare. Each is the same on every replica that has applied the same entries.

namespace tailback::server {

/// Unlike SerializeAsString, it gives a map's items in one order.
std::string canonical_bytes(const v1::LogEntry& entry);

/// Of what a reader can see of the changes, in whatever order the workers made them.
std::uint32_t hash_of(const Changes& changes);
/// Of which items were accepted.
std::uint32_t hash_of(std::span<const v1::Ack> acks);

}  // namespace tailback::server

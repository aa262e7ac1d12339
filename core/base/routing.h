#pragma once

#include <cstddef>
#include <string_view>

namespace tailback {

/// The part of an id before the first colon. What shares it stays on one shard and one worker.
constexpr std::string_view routing_key(std::string_view id) { return id.substr(0, id.find(':')); }

/// CRC-32 of the routing key, modulo `shards`. Every client follows this rule, so it is fixed.
std::size_t shard_of(std::string_view id, std::size_t shards);

}  // namespace tailback

#include "core/base/routing.h"

#include "core/base/checksum.h"

namespace tailback {

std::size_t shard_of(std::string_view id, std::size_t shards) {
  return checksum(routing_key(id)) % shards;
}

}  // namespace tailback

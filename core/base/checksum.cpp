#include "core/base/checksum.h"

#include <zlib.h>

namespace tailback {

std::uint32_t checksum_bytes(std::span<const std::byte> bytes, std::uint32_t before) {
  // zlib answers a null pointer with 0, which would break the chain.
  if (bytes.empty()) return before;
  return crc32_z(before, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

}  // namespace tailback

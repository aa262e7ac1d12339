#pragma once

#include <cstdint>
#include <span>

namespace tailback {

/// CRC-32 as in zlib, continued from `before`.
std::uint32_t checksum_bytes(std::span<const std::byte> bytes, std::uint32_t before);

template <class Contiguous>
std::uint32_t checksum(const Contiguous& values, std::uint32_t before = 0) {
  return checksum_bytes(std::as_bytes(std::span(values.data(), values.size())), before);
}

}  // namespace tailback

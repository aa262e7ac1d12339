#pragma once

#include <cereal/archives/binary.hpp>
#include <cereal/types/array.hpp>
#include <cereal/types/map.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/string.hpp>
#include <cereal/types/vector.hpp>
#include <sstream>
#include <string>
#include <string_view>

// Saved state, bit for bit. A struct takes part through a `serialize(archive)` member.

namespace tailback {

template <class... Values>
std::string to_bytes(const Values&... values) {
  std::ostringstream stream;
  cereal::BinaryOutputArchive{stream}(values...);
  return std::move(stream).str();
}

template <class... Values>
void from_bytes(std::string_view bytes, Values&... values) {
  std::istringstream stream{std::string(bytes)};
  cereal::BinaryInputArchive{stream}(values...);
}

}  // namespace tailback

#pragma once

#include <cstdint>
#include <string>
#include <string_view>

// Saved state opens with the version that wrote it, so that a later one can convert it.

namespace tailback {

/// It rises in a release that changes the layout or the meaning of any saved state.
inline constexpr std::uint32_t kStateVersion = 3;

std::string with_version(std::string_view body);

struct VersionedState {
  /// State that names no version is of version 1, which release 0.1 wrote.
  std::uint32_t version = 1;
  std::string_view body;
};

/// Throws InputError for state of a later version than this one.
VersionedState split_version(std::string_view state);

}  // namespace tailback

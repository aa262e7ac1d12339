#include "core/base/state_version.h"

#include <fmt/format.h>

#include "core/base/archive.h"
#include "core/base/error.h"

namespace tailback {
namespace {

/// No state of version 1 starts like this: it is no count, flag or density.
constexpr std::string_view kMark = "\xff\xff\xff\xffTBS\xff";

}  // namespace

std::string with_version(std::string_view body) {
  return std::string(kMark).append(to_bytes(kStateVersion)).append(body);
}

VersionedState split_version(std::string_view state) {
  constexpr std::size_t kHeader = kMark.size() + sizeof kStateVersion;
  if (!state.starts_with(kMark) || state.size() < kHeader) return {.body = state};
  VersionedState split{.body = state.substr(kHeader)};
  from_bytes(state.substr(kMark.size(), sizeof kStateVersion), split.version);
  if (split.version > kStateVersion) {
    throw InputError(fmt::format(
        "the saved state has version {}, from a newer Tailback; this one reads up to {}",
        split.version, kStateVersion));
  }
  return split;
}

}  // namespace tailback

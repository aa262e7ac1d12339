#pragma once

#include <span>
#include <string>
#include <string_view>

namespace tailback {

/// The end of an error about an unknown name: the nearest known one, or else a list of them.
std::string suggest(std::string_view unknown, std::span<const std::string> known);

}  // namespace tailback

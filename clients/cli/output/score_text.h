#pragma once

#include <string>

#include "core/evaluation/score.h"

namespace tailback::cli {

/// The two figures of a score as a sentence.
std::string as_text(const Score& score);
/// The same as the members of a JSON object, without its braces.
std::string as_json_members(const Score& score);

}  // namespace tailback::cli

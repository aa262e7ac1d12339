#pragma once

#include <string>

namespace tailback {

/// The whole of a config, key or token file, as UTF-8 with LF line ends. Throws InputError.
std::string read_small_file(const std::string& path);

}  // namespace tailback

#pragma once

#include <string>
#include <string_view>

#include "tailback/v1/log.pb.h"

namespace tailback::server {

/// A large entry is compressed.
std::string encode(const v1::LogEntry& entry);
/// Throws InputError for bytes that `encode` did not make.
v1::LogEntry decode_entry(std::string_view bytes);

}  // namespace tailback::server

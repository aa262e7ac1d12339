#pragma once

#include <google/protobuf/message.h>

#include <string>
#include <string_view>

// Protobuf's JSON mapping, with the field names of the .proto files.

namespace tailback {

/// One line, with zeros and empty lists spelt out.
std::string to_json(const google::protobuf::Message& message);

/// With its quotes.
std::string json_string(std::string_view text);

/// Throws InputError, for an unknown field too.
void from_json(std::string_view json, google::protobuf::Message& message);

/// The objects one level inside the outermost, at no cost in memory.
std::size_t count_nested_objects(std::string_view json);

}  // namespace tailback
